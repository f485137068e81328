package dev.gangway.p2p.dht;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.p2p.identity.PeerId;
import dev.gangway.web.Trust;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;

/** Opens the package's parsers to the fuzz targets. */
public final class DhtParsers {
  private DhtParsers() {}

  /** The reply arrives in pieces, whose size depends on its length. */
  public static void reply(byte[] message) throws IOException {
    InputStream in = new ByteArrayInputStream(message);
    List<Contact> closer = new ArrayList<>();
    ReplyReader reader =
        new ReplyReader(
            (bytes, offset, length) ->
                in.read(bytes, offset, Math.min(length, 1 + message.length % 50)),
            message.length,
            Trust.NAMED,
            new ReplyReader.Listener() {
              @Override
              public void closer(Contact peer) {
                closer.add(peer);
              }

              @Override
              public void provider(Contact peer) {
                assertThat(peer.and(peer).toPeerAddress().id()).isEqualTo(peer.id());
              }
            });
    assertThat(reader.parse()).isTrue();
    assertThat(closer).hasSizeLessThanOrEqualTo(RoutingTable.K + 1);
  }

  public static void request(byte[] message, PeerId sender) throws IOException {
    assertThat(DhtRequest.decode(ByteBuffer.wrap(message), sender).key().remaining())
        .isLessThanOrEqualTo(80);
  }
}
