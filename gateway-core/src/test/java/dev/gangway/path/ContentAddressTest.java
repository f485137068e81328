package dev.gangway.path;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import java.util.List;
import java.util.Locale;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class ContentAddressTest {
  private static final String CID = "bafybeiczsscdsbs7ffqz55asqdf3smv6klcw3gofszvwlyarci47bgf354";
  private static final String KEY =
      "k51qzi5uqu5dlvj2baxnqndepeb86cbk3ng7n3i46uzyxzyqj2xjonzllnv0v8";

  private static ContentAddress parse(String text) {
    return ContentAddress.parse(
        text.replace("CID", CID)
            .replace("UPPER", CID.toUpperCase(Locale.ROOT))
            .replace("KEY", KEY));
  }

  private static String shown(ContentPath path) {
    return path.toString()
        .replace(CID, "CID")
        .replace(CID.toUpperCase(Locale.ROOT), "CID")
        .replace(KEY, "KEY");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "CID/a%20b",
        "ipfs/CID/a b",
        "//ipfs/CID/a b",
        "/ipfs/ipfs/CID/a b?x=1",
        "ipfs://CID/a%20b#top",
        "IPFS:CID/a%20b",
        "ipfs://ipfs/CID/a%20b",
        "ipfs:///ipfs/CID/a%20b",
        "dweb:/ipfs/CID/a%20b",
        "web+ipfs://CID/a%20b",
        "https://gateway.ipfs.io/ipfs/CID/a%20b?filename=x",
        "http://me:x@[::1]:8080//ipfs/CID/a%20b",
        "localhost:8080/ipfs/CID/a%20b",
        "https://a.example/api/ipfs/CID/a%20b",
        "//a.example/ipfs/CID/a%20b",
        "https://CID.ipfs.a.example/a%20b",
        "HTTPS://UPPER.IPFS.A.EXAMPLE:443/a%20b",
        "CID.ipfs.localhost:8080/a%20b",
        "https://CID.a.example/a%20b",
        "https://a.example/CID/a%20b",
        "https://a.example/#/ipfs/CID/a%20b",
        "https://filter.example/?url=https%3A%2F%2Fa.example%2Fipfs%2FCID%2Fa%2520b&data=1",
        "https://filter.example/v3/__https://CID.ipfs.a.example/a%20b__;!!x",
        "https://a.example/ipfs/?uri=ipfs%3A%2F%2FCID%2Fa%2520b",
        "hxxps://CID[.]ipfs[.]a[.]example/a%20b",
        "hXXp[://]a(dot)example[/]ipfs/CID/a%20b",
        "hxxps[:]//a [.] example/ipfs/CID/a%20b",
        "<https://a.example/ipfs/CID/a%20b>.",
        "[the page](https://a.example/ipfs/CID/a%20b)",
        "\u00a0“/ipfs/CID/a b”\u200b"
      })
  void everyWayToWriteItLeadsToTheSameContent(String text) {
    assertThat(shown(parse(text).path())).isEqualTo("/ipfs/CID/a b");
    assertThat(parse(text).byHost()).isFalse();
  }

  @ParameterizedTest
  @CsvSource({
    "CID., /ipfs/CID",
    "ipfs://CID/a(dot)b, /ipfs/CID/a(dot)b",
    "/ipfs/CID?x, /ipfs/CID",
    "https://CID.ipfs.a.example/ipfs/b, /ipfs/CID/ipfs/b",
    "KEY, /ipns/KEY",
    "https://KEY.ipns.a.example/, /ipns/KEY/",
    "https://en-my--site-org.ipns.a.example/b, /ipns/en.my-site.org/b",
    "http://en.site.org.ipns.localhost:8080, /ipns/en.site.org",
    "https://name.eth.limo/b, /ipns/name.eth/b",
    "ipfs://ipns/site.org, /ipns/site.org"
  })
  void theRootIsFoundWhereverItStands(String text, String path) {
    assertThat(shown(parse(text).path())).isEqualTo(path);
  }

  @Test
  void aPathHasTwoReadingsAndAUrlOne() {
    ContentAddress address = parse("/ipfs/CID/100%25?x#y");
    assertThat(
            List.of(
                shown(address.path()), address.suffix(), shown(address.literal().orElseThrow())))
        .containsExactly("/ipfs/CID/100%", "?x#y", "/ipfs/CID/100%25?x#y");
    assertThat(parse("ipfs://CID/a?x").literal()).isEmpty();
    assertThat(parse("https://site.example/a"))
        .matches(ContentAddress::byHost)
        .extracting(ContentAddress::path)
        .hasToString("/ipns/site.example/a");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "",
        "hello",
        "/etc/passwd",
        "https://a.example/ipfs/typo",
        "https://CIDx.ipfs.a.example/",
        "http://127.0.0.1:8080/",
        "javascript:alert(1)",
        "ipfs://CID/../x"
      })
  void aMistakeIsNotTakenForSomethingElse(String text) {
    assertThatIllegalArgumentException().isThrownBy(() -> parse(text));
  }
}
