package dev.gangway.p2p.mdns;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.p2p.identity.PeerId;
import dev.gangway.p2p.identity.TransportAddress;
import java.io.IOException;
import java.util.List;

/** Opens the package's parsers to the fuzz targets. */
public final class MdnsParsers {
  private MdnsParsers() {}

  public static List<byte[]> samples(PeerId peer) {
    return List.of(
        MdnsMessages.query(),
        MdnsMessages.answer(
            "label", peer, List.of(TransportAddress.parseListening("/ip4/192.168.1.2/tcp/4001"))));
  }

  public static void packet(byte[] packet) throws IOException {
    assertThat(MdnsMessages.decode(packet).peers()).hasSizeLessThanOrEqualTo(32);
  }
}
