#ifndef PROJECT_CONF_H_
#define PROJECT_CONF_H_

/* The MAC queue. The mote reports its size, and the host never sends more. */
#define QUEUEBUF_CONF_NUM 8

/* By default CSMA refuses a packet for a third receiver, however empty its queue. */
#define CSMA_CONF_MAX_NEIGHBOR_QUEUES QUEUEBUF_CONF_NUM

/* CSMA backs off in ticks of 1/128 s: at first up to 2, in place of its usual 6,
   so that a frame stays within the turn that the host gave it. */
#define CSMA_CONF_MIN_BE 2

/* The CC1352 would use its sub-GHz radio. */
#if CONTIKI_TARGET_SIMPLELINK
#define RF_CONF_MODE RF_MODE_2_4_GHZ
#endif

/* All motes of a network share these. Channel 26 lies above Wi-Fi's channel 11. */
#define IEEE802154_CONF_DEFAULT_CHANNEL 26
#define IEEE802154_CONF_PANID 0xADA1

#endif /* PROJECT_CONF_H_ */
