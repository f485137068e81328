package dev.gangway.p2p.relay;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.p2p.identity.PeerAddress;
import java.io.IOException;
import java.nio.ByteBuffer;

/** Opens the package's parsers to the fuzz targets. */
public final class RelayParsers {
  private RelayParsers() {}

  public static void hop(byte[] message) throws IOException {
    assertThat(RelayMessage.ofHop(ByteBuffer.wrap(message)).addresses())
        .hasSizeLessThanOrEqualTo(16);
  }

  public static void stop(byte[] message) throws IOException {
    RelayMessage.isLimitedStop(ByteBuffer.wrap(message));
  }

  public static void holePunch(byte[] message) throws IOException {
    assertThat(HolePunch.addressesIn(ByteBuffer.wrap(message), 100))
        .hasSizeLessThanOrEqualTo(8)
        .noneMatch(PeerAddress::isRelayed);
  }
}
