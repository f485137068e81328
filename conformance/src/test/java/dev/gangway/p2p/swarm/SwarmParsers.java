package dev.gangway.p2p.swarm;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.ByteBuffer;

/** Opens the package's parsers to the fuzz targets. */
public final class SwarmParsers {
  private SwarmParsers() {}

  public static void identify(byte[] message) throws IOException {
    assertThat(PeerInfo.UNKNOWN.updatedBy(ByteBuffer.wrap(message)).agent()).doesNotContain("\n");
  }
}
