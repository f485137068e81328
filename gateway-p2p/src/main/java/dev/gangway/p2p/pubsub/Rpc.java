package dev.gangway.p2p.pubsub;

import com.google.protobuf.ByteString;
import dev.gangway.internal.bytes.Bytes;
import dev.gangway.internal.bytes.ProtoFields;
import dev.gangway.internal.bytes.ProtoReader;
import dev.gangway.internal.bytes.ProtoWriter;
import dev.gangway.internal.text.Utf8;
import java.io.IOException;
import java.net.ProtocolException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;

/** What one frame of gossipsub says, as a list of its parts. */
record Rpc(List<Rpc.Part> parts) {
  static final int MAX_SIZE = 256 << 10;
  static final int MAX_PARTS = 2048;
  private static final int MAX_TEXT = 128;

  sealed interface Part {}

  record Subscription(String topic, boolean subscribed) implements Part {}

  record Publication(PubsubMessage message) implements Part {}

  record IHave(String topic, ByteString id) implements Part {}

  record IWant(ByteString id) implements Part {}

  record Graft(String topic) implements Part {}

  /** The peers that a prune may suggest are passed over. */
  record Prune(String topic, long backoffSeconds) implements Part {}

  static Rpc of(Part part) {
    return new Rpc(List.of(part));
  }

  /**
   * Parts past the limit on their number are passed over, as are those too long to be about IPNS.
   */
  static Rpc decode(ByteBuffer frame) throws ProtocolException {
    List<Part> parts = new ArrayList<>();
    try {
      for (ProtoReader in = new ProtoReader(frame); parts.size() < MAX_PARTS && in.next(); ) {
        switch (in.field()) {
          case 1 -> {
            ProtoFields subscription = ProtoFields.of(in.bytes());
            topic(subscription.bytes(2))
                .ifPresent(
                    topic -> parts.add(new Subscription(topic, subscription.number(1) != 0)));
          }
          case 2 -> {
            ByteBuffer message = in.bytes();
            if (message.remaining() <= PubsubMessage.MAX_SIZE) {
              parts.add(new Publication(PubsubMessage.decode(message)));
            }
          }
          case 3 -> readControl(new ProtoReader(in.bytes()), parts);
          default -> in.skip();
        }
      }
    } catch (IOException e) {
      throw new ProtocolException("it sent a malformed pubsub message: " + e.getMessage());
    }
    return new Rpc(parts);
  }

  byte[] encode() {
    ProtoWriter frame = new ProtoWriter();
    ProtoWriter control = new ProtoWriter();
    for (Part part : parts) {
      if (part instanceof Subscription each) {
        frame.bytes(
            1,
            new ProtoWriter()
                .varint(1, each.subscribed() ? 1 : 0)
                .bytes(2, Utf8.encode(each.topic()))
                .toBytes());
      } else if (part instanceof Publication each) {
        frame.bytes(2, each.message().wire().asReadOnlyByteBuffer());
      } else if (part instanceof IHave each) {
        control.bytes(1, about(each.topic()).bytes(2, each.id().asReadOnlyByteBuffer()).toBytes());
      } else if (part instanceof IWant each) {
        control.bytes(2, new ProtoWriter().bytes(1, each.id().asReadOnlyByteBuffer()).toBytes());
      } else if (part instanceof Graft each) {
        control.bytes(3, about(each.topic()).toBytes());
      } else if (part instanceof Prune each) {
        control.bytes(4, about(each.topic()).varint(3, each.backoffSeconds()).toBytes());
      }
    }
    byte[] controls = control.toBytes();
    return (controls.length == 0 ? frame : frame.bytes(3, controls)).toBytes();
  }

  private static ProtoWriter about(String topic) {
    return new ProtoWriter().bytes(1, Utf8.encode(topic));
  }

  private static void readControl(ProtoReader in, List<Part> parts) throws IOException {
    while (parts.size() < MAX_PARTS && in.next()) {
      int kind = in.field();
      if (kind > 4) {
        in.skip();
        continue;
      }
      ByteBuffer body = in.bytes();
      ProtoFields fields = ProtoFields.of(body);
      Optional<String> topic = topic(fields.bytes(1));
      switch (kind) {
        case 1 -> readIds(body, 2, parts, id -> new IHave(topic.orElse(""), id));
        case 2 -> readIds(body, 1, parts, IWant::new);
        case 3 -> topic.map(Graft::new).ifPresent(parts::add);
        default -> topic.ifPresent(name -> parts.add(new Prune(name, fields.number(3))));
      }
    }
  }

  private static void readIds(
      ByteBuffer body, int field, List<Part> parts, Function<ByteString, Part> part)
      throws IOException {
    for (ProtoReader in = new ProtoReader(body); parts.size() < MAX_PARTS && in.next(); ) {
      if (in.field() == field) {
        Optional.of(in.bytes())
            .filter(id -> id.remaining() <= MAX_TEXT)
            .map(ByteString::copyFrom)
            .map(part)
            .ifPresent(parts::add);
      } else {
        in.skip();
      }
    }
  }

  private static Optional<String> topic(ByteBuffer text) {
    return text.remaining() > MAX_TEXT
        ? Optional.empty()
        : Optional.of(Utf8.decode(Bytes.copyOf(text)));
  }
}
