package dev.gangway.p2p.pubsub;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.protobuf.ByteString;
import dev.gangway.conformance.fuzz.PublishParsers;
import dev.gangway.p2p.identity.Identity;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.Set;

/** Opens the package's parsers to the fuzz targets. */
public final class PubsubParsers {
  private PubsubParsers() {}

  public static byte[] sample() {
    ByteString id = ByteString.copyFromUtf8("id");
    return new Rpc(
            List.of(
                new Rpc.Subscription("a", true),
                new Rpc.Publication(
                    PubsubMessage.sign(new Identity(PublishParsers.KEY), 1, "a", new byte[3])),
                new Rpc.IHave("a", id),
                new Rpc.IWant(id),
                new Rpc.Graft("a"),
                new Rpc.Prune("a", 60)))
        .encode();
  }

  public static void rpc(byte[] frame) throws IOException {
    Rpc rpc = Rpc.decode(ByteBuffer.wrap(frame));
    assertThat(rpc.parts()).hasSizeLessThanOrEqualTo(Rpc.MAX_PARTS);
    assertThat(Set.copyOf(Rpc.decode(ByteBuffer.wrap(rpc.encode())).parts()))
        .isEqualTo(Set.copyOf(rpc.parts()));
    rpc.parts().stream()
        .filter(Rpc.Publication.class::isInstance)
        .limit(1)
        .forEach(part -> ((Rpc.Publication) part).message().isSigned());
  }

  public static void fetch(byte[] response) throws IOException {
    assertThat(FetchProtocol.valueIn(ByteBuffer.wrap(response)).remaining())
        .isLessThanOrEqualTo(response.length);
  }
}
