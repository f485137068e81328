package dev.gangway.net;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.net.URI;
import java.util.List;
import java.util.Optional;
import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.Provide;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class AddressesTest {
  @ParameterizedTest
  @CsvSource({
    "/dns/example.com/tcp/443/https, https://example.com:443",
    "/dns4/example.com/https/http-path/a%2Fb, https://example.com/a/b",
    "/ip6/2001:db8::1/tcp/8443/tls/http, https://[2001:db8::1]:8443",
    "/ip4/192.0.2.1/tcp/443/tls/sni/example.com/http, https://example.com:443",
    "/ip4/192.0.2.1/tcp/80/http/p2p/QmYyQSo1c1Ym7orWxLYvCrM2EmxFTANf8wXmmE7DWjhx5N/,"
        + " http://192.0.2.1:80",
    "/ip4/192.0.2.1/tcp/4001,"
  })
  void anHttpMultiaddrStandsForAUrl(String address, String url) {
    assertThat(Multiaddr.parse(address).toUrl().map(URI::toString))
        .isEqualTo(Optional.ofNullable(url));
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "",
        "/",
        "ip4/1.2.3.4",
        "/ip4/1.2.3",
        "/ip4/::1",
        "/tcp/65536",
        "/tcp",
        "/dns/a@b/http",
        "/udp/1/webrtc-direct",
        "/p2p/a.b"
      })
  void aBadMultiaddrIsNamed(String text) {
    assertThatThrownBy(() -> Multiaddr.parse(text))
        .hasMessageContaining('"' + text + "\" is not a usable multiaddr");
  }

  @Provide
  Arbitrary<List<String>> words() {
    return Arbitraries.of(
            "ip4",
            "192.0.2.1",
            "ip6",
            "::1",
            "tcp",
            "80",
            "dns",
            "a_b.c",
            "tls",
            "http",
            "https",
            "http-path",
            "%zz",
            "",
            "é")
        .list()
        .ofMaxSize(6);
  }

  @Property(seed = "1", tries = 3000)
  void whateverParsesPrintsBackAndHasAtMostAnHttpUrl(@ForAll("words") List<String> words) {
    Multiaddr.tryParse("/" + String.join("/", words))
        .ifPresent(
            address -> {
              assertThat(Multiaddr.parse(address.toString())).isEqualTo(address);
              address.toUrl().ifPresent(url -> assertThat(url.getScheme()).startsWith("http"));
            });
  }

  @ParameterizedTest
  @CsvSource({
    "127.9.9.9, true",
    "0.0.0.0, true",
    "172.31.0.1, true",
    "169.254.1.1, true",
    "100.64.0.1, true",
    "::1, true",
    "::, true",
    "fd00::1, true",
    "fe80::1, true",
    "::ffff:10.0.0.1, true",
    "64:ff9b::7f00:1, true",
    "2002:c0a8:101::, true",
    "172.32.0.1, false",
    "192.0.2.1, false",
    "2001:db8::1, false",
    "64:ff9b::c000:201, false"
  })
  void privateAddressesAreKnownInEveryWrapping(String address, boolean isPrivate) {
    assertThat(PrivateAddresses.contains(Subnet.parseAddress(address).orElseThrow()))
        .isEqualTo(isPrivate);
  }
}
