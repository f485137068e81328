package dev.gangway.host;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import dev.gangway.cid.Cid;
import dev.gangway.cid.Multicodec;
import dev.gangway.cid.Multihash;
import dev.gangway.internal.text.Authority;
import dev.gangway.net.Subnet;
import java.io.IOException;
import java.net.InetAddress;
import java.nio.ByteBuffer;
import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.Provide;
import net.jqwik.api.constraints.IntRange;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class HostsTest {
  @Property(seed = "1")
  void anyDomainSurvivesInlining(@ForAll("domains") String domain) {
    assertThat(DnsLabels.inline(domain)).doesNotContain(".");
    assertThat(DnsLabels.uninline(DnsLabels.inline(domain))).isEqualTo(domain);
  }

  @Provide
  Arbitrary<String> domains() {
    return Arbitraries.strings()
        .withChars("ab1-")
        .ofMaxLength(4)
        .map(middle -> "x" + middle + "y")
        .list()
        .ofMinSize(2)
        .ofMaxSize(4)
        .map(labels -> String.join(".", labels));
  }

  @Test
  void aLabelHasAtMost63Characters() {
    assertThat(DnsLabels.inline("en.wikipedia-on-ipfs.org"))
        .isEqualTo("en-wikipedia--on--ipfs-org");
    assertThatIllegalArgumentException()
        .isThrownBy(() -> DnsLabels.inline("a".repeat(60) + ".org"));
    assertThat(DnsLabels.of(Cid.v1(Multicodec.RAW, Multihash.of(0, new byte[36]))))
        .startsWith("k")
        .hasSizeLessThan(64);
  }

  @Property(seed = "1")
  void aSubnetHoldsExactlyTheAddressesThatShareItsPrefix(
      @ForAll int first,
      @ForAll @IntRange(max = 31) int flipped,
      @ForAll @IntRange(max = 32) int prefix)
      throws IOException {
    InetAddress network = InetAddress.getByAddress(ByteBuffer.allocate(4).putInt(first).array());
    InetAddress other =
        InetAddress.getByAddress(
            ByteBuffer.allocate(4).putInt(first ^ (1 << 31 >>> flipped)).array());
    Subnet subnet = Subnet.parse(network.getHostAddress() + "/" + prefix);
    assertThat(subnet.contains(other)).isEqualTo(flipped >= prefix);
    assertThat(Subnet.parse(subnet.toString())).isEqualTo(subnet);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "localhost",
        "1.2.3",
        "1.2.3.256",
        "010.0.0.1",
        "10.0.0.0/33",
        "::1/129",
        "a:b",
        "10.0.0.0/"
      })
  void onlyLiteralSubnetsParse(String text) {
    assertThatIllegalArgumentException().isThrownBy(() -> Subnet.parse(text));
  }

  @Property(seed = "1")
  void aHostIsRefusedOrHarmless(@ForAll("hostText") String text) {
    try {
      assertThat(Authority.parse(text).toString()).doesNotContain("/", "@", " ", "\\");
    } catch (IllegalArgumentException e) {
      assertThat(e).hasMessageContaining("not a valid host");
    }
  }

  @Provide
  Arbitrary<String> hostText() {
    return Arbitraries.strings().withChars("a1.:[]/@ \\").ofMaxLength(6);
  }
}
