package dev.gangway.p2p.nat;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.ByteBuffer;

/** Opens the package's parsers to the fuzz targets. */
public final class NatParsers {
  private NatParsers() {}

  public static void autoNat(byte[] message) throws IOException {
    assertThat(AutoNatClient.Reply.decode(ByteBuffer.wrap(message)).dialData())
        .isBetween(0L, 100_000L);
  }
}
