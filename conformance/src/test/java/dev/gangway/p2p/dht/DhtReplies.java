package dev.gangway.p2p.dht;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.p2p.identity.PeerAddress;
import dev.gangway.web.Trust;
import java.io.IOException;
import java.nio.ByteBuffer;

/** Opens the package's parser to the fuzz targets. */
public final class DhtReplies {
  private DhtReplies() {}

  public static void decode(byte[] message) throws IOException {
    DhtResponse response = DhtResponse.decode(ByteBuffer.wrap(message), Trust.NAMED);
    assertThat(response.closer().size()).isLessThanOrEqualTo(RoutingTable.K);
    response
        .providers()
        .forEach(contact -> new PeerAddress(contact.id(), contact.addresses(), Trust.NAMED));
  }
}
