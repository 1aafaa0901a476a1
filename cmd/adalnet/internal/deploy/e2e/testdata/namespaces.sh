# Runs a deployment of three hosts on a bridge, each in a network namespace that
# loses 5% of the packets it receives. It expects a private network and mount
# namespace around it, so that nothing leaves the machine or stays behind.
set -eu
adalnet=$1 scenario=$2 run=$3

mount -t tmpfs none /run
ip link add lan up type bridge
for n in 1 2 3; do
	ip netns add host$n
	ip link add port$n up master lan type veth peer name eth0 netns host$n
	ip -n host$n address add 10.77.0.$n/24 dev eth0
	ip -n host$n address add fd00::$n/64 dev eth0 nodad
	ip -n host$n link set eth0 up
	ip netns exec host$n nft -f - <<-RULES
		table inet loss {
			chain input {
				type filter hook input priority 0;
				meta l4proto { udp, tcp } numgen random mod 100 < 5 counter drop
			}
		}
	RULES
done

ip netns exec host2 "$adalnet" node "$run/host2" & second=$!
ip netns exec host3 "$adalnet" node "$run/host3" & third=$!
ip netns exec host1 "$adalnet" solve "$scenario" --deploy "$run/deploy.toml" --json
wait $second
wait $third
for n in 1 2 3; do
	ip netns exec host$n nft list ruleset | grep -o 'counter packets [0-9]*' >&2
done
