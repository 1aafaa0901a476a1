package remote

import (
	"errors"
	"io"

	protoactor "github.com/asynkron/protoactor-go/remote"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/known/wrapperspb"

	"adalnet/transport"
	"adalnet/transport/internal/carrier"
	"adalnet/transport/internal/frame"
)

// reader serves the streams that peers open.
type reader struct {
	protoactor.UnimplementedRemotingServer
	*Transport
	deliver func(*transport.Message)
}

// Receive reads one stream to its end.
func (r *reader) Receive(stream protoactor.Remoting_ReceiveServer) error {
	frames := frame.NewReceiver(r.config.Encoding, carrier.ReassemblyBudget)
	for {
		message, err := stream.Recv()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if code := status.Code(err); code == codes.Internal || code == codes.ResourceExhausted {
			r.tally.Malformed.Add(1) // not protobuf, or too large
		}
		if message.GetConnectRequest() != nil {
			err = stream.Send(&protoactor.RemoteMessage{MessageType: &protoactor.RemoteMessage_ConnectResponse{
				ConnectResponse: &protoactor.ConnectResponse{MemberId: r.target},
			}})
		}
		if err != nil {
			return err
		}
		for _, envelope := range message.GetMessageBatch().GetEnvelopes() {
			if err := r.open(message.GetMessageBatch(), envelope, frames); err != nil {
				return err
			}
		}
	}
}

// open fails only for another run or version, so that its sender hears of that.
func (r *reader) open(batch *protoactor.MessageBatch, envelope *protoactor.MessageEnvelope, frames *frame.Receiver) error {
	var payload wrapperspb.BytesValue
	switch target := at(batch.Targets, envelope.Target); {
	case target != nil && target.Id != r.target:
		r.tally.Foreign.Add(1)
		return status.Error(codes.FailedPrecondition, "it belongs to another run or release")
	case target == nil, at(batch.TypeNames, envelope.TypeId) != payloadType,
		proto.Unmarshal(envelope.MessageData, &payload) != nil,
		frames.Receive(0, payload.Value, r.deliver) != nil:
		r.tally.Malformed.Add(1)
	}
	return nil
}

// at returns the zero value for an index that is out of range.
func at[T any](table []T, index int32) (entry T) {
	if index >= 0 && int(index) < len(table) {
		entry = table[index]
	}
	return entry
}
