package dev.gangway.routing;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.internal.text.Query;
import dev.gangway.internal.text.Utf8;
import dev.gangway.remote.PeerRecord;
import java.util.List;

/** Opens the package's parsers to the fuzz targets. */
public final class RoutingParsers {
  private RoutingParsers() {}

  public static void dnsQuery(byte[] wire) {
    assertThat(DnsLinkApi.parse(wire).getQuestion().getName().toString(true)).isNotEmpty();
  }

  public static void filter(byte[] query) {
    PeerRecord peer =
        new PeerRecord(
            "id",
            List.of("/ip4/192.0.2.1/tcp/1", "/dns/a/udp/1/quic-v1"),
            List.of("transport-bitswap"));
    PeerFilter.of(Query.parse(Utf8.decode(query)), true)
        .apply(peer)
        .ifPresent(
            passed -> assertThat(passed.addresses()).isNotEmpty().isSubsetOf(peer.addresses()));
  }
}
