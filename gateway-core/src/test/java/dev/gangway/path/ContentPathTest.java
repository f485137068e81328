package dev.gangway.path;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import dev.gangway.cid.Cid;
import dev.gangway.internal.text.Percent;
import dev.gangway.internal.text.Utf8;
import java.util.List;
import java.util.Optional;
import java.util.stream.Collectors;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;
import net.jqwik.api.constraints.Size;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ContentPathTest {
  private static final String V0 = "QmUNLLsPACCz1vLxQVkXqqLX5R1X345qqfHbsf67hvA3Nn";
  private static final String V1 = "bafybeiczsscdsbs7ffqz55asqdf3smv6klcw3gofszvwlyarci47bgf354";

  @ParameterizedTest
  @CsvSource({
    "/ipfs/bafkqaaa, /ipfs/bafkqaaa",
    "//ipld//bafkqaaa/./a/../b//, /ipld/bafkqaaa/b/",
    "/ipns/a.org/100%25, /ipns/a.org/100%25",
    "bafkqaaa/a, /ipfs/bafkqaaa/a",
    "' ipfs/bafkqaaa ', /ipfs/bafkqaaa",
    "IPFS://bafkqaaa/a%20b?x=1#top, /ipfs/bafkqaaa/a b",
    "ipns://a.org/, /ipns/a.org/",
    "ipfs:bafkqaaa, /ipfs/bafkqaaa"
  })
  void pastedTextIsCleaned(String text, String clean) {
    assertThat(ContentPath.parseLenient(text))
        .hasToString(clean)
        .isEqualTo(ContentPath.parse(clean));
  }

  @ParameterizedTest
  @CsvSource({
    "'', expected /ipfs",
    "/ipfs/, expected /ipfs",
    "ipfs/bafkqaaa, expected /ipfs",
    "/http/x, must start with",
    "/ipfs/x, not a CID",
    "/ipfs/bafkqaaa/a/../../x, leads out",
    "/ipns/../x, its root"
  })
  void aRefusalNamesItsCause(String text, String cause) {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> ContentPath.parse(text))
        .withMessageContainingAll("invalid path", cause);
  }

  @Test
  void onlyACidRootIsImmutable() {
    assertThat(ContentPath.parse("/ipld/" + V0 + "/a/").immutable())
        .contains(new ImmutablePath(Cid.parse(V0), List.of("a")));
    assertThat(ContentPath.parse("/ipns/" + V0).immutable()).isEmpty();
  }

  @Test
  void joiningStaysBelowTheRoot() {
    ContentPath path = ContentPath.parse("/ipns/a.org/b/");
    assertThat(path.join("../c/d")).hasToString("/ipns/a.org/c/d");
    assertThat(path.join("c/").hasTrailingSlash()).isTrue();
    assertThatIllegalArgumentException().isThrownBy(() -> path.join("../.."));
    assertThatIllegalArgumentException()
        .isThrownBy(() -> new ImmutablePath(Cid.EMPTY, List.of("a/b")));
  }

  @ParameterizedTest
  @CsvSource({
    "/ipfs/" + V0 + "/a b+~/ł/, ipfs://" + V1 + "/a%20b%2B~/%C5%82/",
    "/ipns/Docs.Example.ORG./x, ipns://docs.example.org/x",
    "/ipns/łódź.pl, ipns://xn--d-uga0v4h.pl",
    "/ipns/12D3KooWRBy97UB99e3J6hiPesre1MZeuNQvfan4gBziswrRJsNK,"
        + " ipns://k51qzi5uqu5dlvj2baxnqndepeb86cbk3ng7n3i46uzyxzyqj2xjonzllnv0v8",
    "/ipns/a..b,",
    "/ipns/single,",
    "/ipld/bafkqaaa,"
  })
  void theUriIsCanonical(String path, String uri) {
    assertThat(ContentPath.parse(path).toUri()).isEqualTo(Optional.ofNullable(uri));
  }

  @Property(seed = "1")
  void anyNameSurvivesAUrlAndAUri(@ForAll byte[] bytes) {
    String name = "n" + Utf8.decode(bytes).replace('/', '_');
    ContentPath path = ContentPath.of(Cid.EMPTY).join(name);
    assertThat(path.toUrlPath()).matches("[!-~]+").doesNotContain("?", "#", "\\", "\"");
    assertThat(ContentPath.parse(Percent.decode(path.toUrlPath())).segments())
        .containsExactly(name);
    assertThat(ContentPath.parseLenient(path.toUri().orElseThrow())).isEqualTo(path);
    assertThat(Utf8.encode(Utf8.decode(bytes))).isEqualTo(bytes);
  }

  @Property(seed = "1")
  void cleaningTwiceChangesNothing(@ForAll @Size(max = 6) List<@IntRange(max = 4) Integer> picks) {
    String text =
        "/ipns/a.org/1/2/3/4/5/6/"
            + picks.stream()
                .map(List.of("", ".", "..", "a", "...")::get)
                .collect(Collectors.joining("/"));
    ContentPath clean = ContentPath.parse(text);
    assertThat(clean.segments()).doesNotContain("", ".", "..");
    assertThat(ContentPath.parse(clean.toString())).isEqualTo(clean);
  }

  @ParameterizedTest
  @CsvSource({
    "straße.example, xn--strae-oqa.example",
    "BÜCHER.example., xn--bcher-kva.example",
    "βόλος.com, xn--nxasmm1c.com",
    "例え。テスト, xn--r8jz45g.xn--zckzah",
    "💩.eth, xn--ls8h.eth",
    "_a.ü-.example, _a.xn----dha.example"
  })
  void aUnicodeDomainIsMappedAsBrowsersMapIt(String typed, String ascii) {
    assertThat(IpnsName.parse(typed)).hasToString(ascii);
  }
}
