package remote

import (
	"context"
	"fmt"
	"time"

	"github.com/asynkron/protoactor-go/actor"
	protoactor "github.com/asynkron/protoactor-go/remote"
	"google.golang.org/grpc"
	"google.golang.org/grpc/backoff"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/keepalive"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/known/wrapperspb"

	"adalnet/transport/internal/carrier"
)

// payloadType is the protobuf message that wraps a payload.
const payloadType = "google.protobuf.BytesValue"

var redial = backoff.Config{BaseDelay: 10 * time.Millisecond, Multiplier: 1.6, Jitter: 0.2, MaxDelay: 250 * time.Millisecond}

// writer sends to one peer, over one stream after another.
type writer struct {
	*Transport
	address string
	outbox  *carrier.Outbox
	warn    func(error)

	conn   *grpc.ClientConn
	stream protoactor.Remoting_ReceiveClient // nil while there is none
}

func (w *writer) run(ctx context.Context) {
	defer w.hangUp()
	for batch := w.outbox.Take(); batch != nil && ctx.Err() == nil; batch = w.outbox.Take() {
		for payload := range batch.Payloads(maxPayload) {
			err := w.send(ctx, payload)
			if err != nil { // that may only have shown that the peer has restarted
				err = w.send(ctx, payload)
			}
			if err != nil {
				w.tally.Dropped.Add(1)
			}
		}
	}
}

func (w *writer) send(ctx context.Context, payload []byte) error {
	if w.stream == nil {
		if err := w.connect(ctx); err != nil {
			return err
		}
	}
	wrapped, err := proto.Marshal(wrapperspb.Bytes(payload))
	if err != nil {
		return err
	}
	message := &protoactor.RemoteMessage{MessageType: &protoactor.RemoteMessage_MessageBatch{MessageBatch: &protoactor.MessageBatch{
		TypeNames: []string{payloadType},
		Targets:   []*actor.PID{actor.NewPID(w.address, w.target)},
		Envelopes: []*protoactor.MessageEnvelope{{MessageData: wrapped}},
	}}}
	if err := w.stream.Send(message); err != nil {
		w.endStream()
		return err
	}
	w.tally.Sent(proto.Size(message))
	return nil
}

// connect waits until the peer is there or ctx ends, and opens a stream.
func (w *writer) connect(ctx context.Context) (err error) {
	if w.conn == nil {
		w.conn, err = grpc.NewClient("passthrough:///"+w.address,
			grpc.WithTransportCredentials(w.credentials(func(err error) { w.refused(fmt.Errorf("remote: TLS with %s: %w", w.address, err)) })),
			grpc.WithConnectParams(grpc.ConnectParams{Backoff: redial, MinConnectTimeout: pingInterval}),
			grpc.WithKeepaliveParams(keepalive.ClientParameters{Time: pingInterval, Timeout: pingInterval}),
			grpc.WithInitialWindowSize(window), grpc.WithInitialConnWindowSize(window),
			grpc.WithNoProxy(), grpc.WithDisableRetry(),
		)
		if err != nil {
			return err
		}
	}
	if w.stream, err = protoactor.NewRemotingClient(w.conn).Receive(ctx, grpc.WaitForReady(true)); err != nil {
		return err
	}
	// The answer to this says nothing that matters here, so no round trip is spent on it.
	_ = w.stream.Send(&protoactor.RemoteMessage{MessageType: &protoactor.RemoteMessage_ConnectRequest{ConnectRequest: &protoactor.ConnectRequest{
		ConnectionType: &protoactor.ConnectRequest_ServerConnection{
			ServerConnection: &protoactor.ServerConnection{SystemId: w.target, Address: w.listener.Addr().String()},
		},
	}}}) // if it fails, so does the next
	return nil
}

// endStream waits until the peer has read everything, or the stream has broken.
func (w *writer) endStream() {
	err := w.stream.CloseSend()
	for err == nil {
		_, err = w.stream.Recv()
	}
	if status.Code(err) == codes.FailedPrecondition {
		w.refused(fmt.Errorf("remote: %s refuses this end: %s", w.address, status.Convert(err).Message()))
	}
	w.stream = nil
}

// refused counts a peer of another run at this end too, since that may never send.
func (w *writer) refused(err error) {
	w.tally.Foreign.Add(1)
	w.warn(err)
}

func (w *writer) hangUp() {
	if w.stream != nil {
		w.endStream()
	}
	if w.conn != nil {
		_ = w.conn.Close() // fails only if closed twice
	}
}
