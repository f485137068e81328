package dev.gangway.policy.internal;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.gangway.block.Block;
import dev.gangway.cid.Cid;
import dev.gangway.cid.Multicodec;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;
import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.Provide;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class DenylistsTest {
  private static final Cid A = cid("a");
  private static final Cid B = cid("b");

  private static Cid cid(String text) {
    return Block.of(Multicodec.RAW, UTF_8.encode(text)).cid();
  }

  private static ListReader.Result read(byte[] list) throws IOException {
    return ListReader.read(new ByteArrayInputStream(list), false);
  }

  private static Denylists lists(String... texts) throws IOException {
    List<RuleSet> lists = new ArrayList<>();
    for (String text : texts) {
      ListReader.Result list =
          read(text.replace("@", "/ipfs/" + A).replace(';', '\n').getBytes(UTF_8));
      assertThat(list.problems()).isEmpty();
      lists.add(list.rules());
    }
    return new Denylists(lists);
  }

  @ParameterizedTest
  @CsvSource({
    "@/a%20b/, a b, true",
    "@/a b reason:x k=v, a b, true",
    "@/a # why, a, true",
    "@/a, a/b, false",
    "@/a/*, ab, true",
    "@/.*, .git, true",
    "@/.*, git, false",
    "@/a%2A, ab, false",
    "@/łódź*, łódź.txt, true",
    "@/a*;!@/ab, ab, false",
    "!@/ab;@/a*, ab, true",
    "@/*;!@/a*;@/ab, ab, true",
    "@/*;!@/a*;@/ab, ac, false"
  })
  void theLastRuleThatMatchesAPathWins(String list, String path, boolean denied)
      throws IOException {
    assertThat(lists(list).ofPath(RuleRoot.of(A), path).isPresent()).isEqualTo(denied);
    assertThat(lists(list.split(";", -1)).ofPath(RuleRoot.of(A), path).isPresent())
        .isEqualTo(denied);
    assertThat(lists(list).ofPath(RuleRoot.of(B), path).isPresent()).isFalse();
  }

  @ParameterizedTest
  @CsvSource({
    "@, true",
    "@ a note, true",
    "@/*, true",
    "@;!@, false",
    "@/x, false",
    "@/*;!@/x, false",
    "!@/x;@/*, true",
    "@;!@/x, true"
  })
  void aBlockIsDeniedUnlessAnExceptionBelowItNeedsIt(String list, boolean denied)
      throws IOException {
    Cid otherCodec = Cid.v0(A.multihash());
    assertThat(lists(list).deniesBlock(otherCodec)).isEqualTo(denied);
    assertThat(lists(list.split(";", -1)).deniesBlock(otherCodec)).isEqualTo(denied);
  }

  @Provide
  Arbitrary<String> charsets() {
    return Arbitraries.of("UTF-8", "UTF-16LE", "UTF-16BE");
  }

  @Provide
  Arbitrary<String> lineEnds() {
    return Arbitraries.of("\n", "\r\n", "\r");
  }

  @Property(seed = "1")
  void howeverAListIsSavedABadLineIsNumberedAndStopsNothing(
      @ForAll("charsets") String charset,
      @ForAll boolean mark,
      @ForAll("lineEnds") String end,
      @ForAll boolean header,
      @ForAll String junk)
      throws IOException {
    String bad = "?" + junk.replaceAll("[\r\n]", "");
    String text =
        (mark ? "\ufeff" : "")
            + (header ? "version: 1\nhints:\n  a: b\n---\n" : "")
            + "/ipfs/"
            + A
            + "\n\n"
            + bad
            + "\n  /ipfs/"
            + B
            + " ";
    ListReader.Result list = read(text.replace("\n", end).getBytes(charset));
    assertThat(list.problems())
        .singleElement()
        .asString()
        .startsWith("line " + (header ? 7 : 3) + " is skipped");
    assertThat(List.of(A, B)).allMatch(new Denylists(List.of(list.rules()))::deniesBlock);
  }

  @Provide
  Arbitrary<List<String>> pieces() {
    return Arbitraries.of(
            "/",
            "//",
            "!",
            "*",
            ".",
            "..",
            "%",
            " ",
            "ipfs",
            "ipns",
            ":",
            "a.b",
            A.toString(),
            A.multihash().toString(),
            "1",
            "\n",
            "---")
        .list()
        .ofMaxSize(7);
  }

  @Property(seed = "1", tries = 3000)
  void everyLineIsARuleOrIsReported(@ForAll("pieces") List<String> pieces) throws IOException {
    ListReader.Result list = read((String.join("", pieces) + "\n/ipfs/" + B).getBytes(UTF_8));
    assertThat(new Denylists(List.of(list.rules())).deniesBlock(B)).isTrue();
  }

  @Test
  void anotherVersionOfTheFormatIsRefusedAndAnEndlessLineIsSkipped() throws IOException {
    assertThatThrownBy(() -> read("version: 2\n---\n".getBytes(UTF_8)))
        .hasMessageContaining("version 2");
    assertThat(read(("x".repeat(5 << 20) + "\n/ipfs/" + A).getBytes(UTF_8)).problems())
        .containsExactly("line 1 is skipped: it is longer than 2 MiB");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "https://CID.ipfs.gateway.example/",
        "hxxps://gateway [.] example/ipfs/CID?filename=a",
        "gateway[.]example/ipfs/CID phishing",
        "//gateway.example/ipfs/CID",
        "ipfs://ipfs/CID",
        "/ipfs/CID/#login",
        "<https://gateway.example/ipfs/CID>"
      })
  void aUrlFromAnAbuseReportIsARule(String line) throws IOException {
    assertThat(lists(line.replace("CID", A.toString())).deniesBlock(A)).isTrue();
  }

  @ParameterizedTest
  @CsvSource({
    "@/page?x=1, page, true",
    "@/page?x=1, page?x=1, true",
    "@/#login, #login, true",
    "@/page phishing, page, true",
    "https://a.example@/page phishing, page, true",
    "@/page%3Fx, page, false",
    "@/page?x=*, pages, false",
    "https://a.example@/login/, login/index.html, true",
    "@/*;!@/#notes, page, true",
    "@/*;!@/pub lic, pub, true",
    "@/docs old/x, docs, false",
    "https://a.example@/page., page, true",
    "https://a.example@/my page.html, my page.html, true",
    "@/dir/#login, dir/index.html, true",
    "@/ipns/a.example, ipns/a.example, true"
  })
  void aQueryOrFragmentDeniesThePageAndAFileOfThatName(String list, String path, boolean denied)
      throws IOException {
    assertThat(lists(list).ofPath(RuleRoot.of(A), path).isPresent()).isEqualTo(denied);
  }

  @Test
  void aLineThatWasAppendedWithNoLineEndBeforeItAppliesWithAWarning() throws IOException {
    Function<Cid, String> hashed = cid -> "//" + cid(cid.multihash().toString()).multihash();
    for (String first :
        List.of(
            "/ipfs/" + A,
            "/ipfs/" + A + "/",
            "/ipfs/" + A + "/*",
            "/ipfs/" + A + " reason:spam",
            "/ipfs/" + A + " # a note",
            hashed.apply(A),
            hashed.apply(A) + " reason:spam",
            "https://a.example/ipfs/" + A,
            "/ipfs/" + A + "\n# from the abuse desk")) {
      for (String second :
          List.of(
              "/ipfs/" + B,
              hashed.apply(B),
              "https://" + B + ".ipfs.a.example/",
              "/ipns/a.example/ipfs/" + B)) {
        ListReader.Result list = read((first + second + "\n").getBytes(UTF_8));
        assertThat(List.of(A, B))
            .as(first + second)
            .allMatch(new Denylists(List.of(list.rules()))::deniesBlock);
        assertThat(list.doubts()).singleElement().asString().contains("no line end");
      }
    }
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "#B",
        "# B",
        "#!B",
        "# see https://a.exampleB",
        "@/p?next=B",
        "@/p?r=https://a.exampleB",
        "@ source:https://a.exampleB",
        "@/%69pfs/x",
        "@/docs/ipfs/intro"
      })
  void aRuleInACommentOrAHintDoesNotApply(String line) throws IOException {
    ListReader.Result list =
        read(line.replace("B", "/ipfs/" + B).replace("@", "/ipfs/" + A).getBytes(UTF_8));
    assertThat(new Denylists(List.of(list.rules())).deniesBlock(B)).isFalse();
    assertThat(list.doubts()).isEmpty();
  }

  @Test
  void aStrangersUrlCannotUndoATakedown() throws IOException {
    assertThat(lists("@;https://" + B + ".ipfs.a.example/#!@;/ipfs/" + B + "/x!@").deniesBlock(A))
        .isTrue();
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "/ipfs/@A /ipfs/@B",
        "@A @B",
        "https://a.example/ipfs/@A https://@B.ipfs.a.example/",
        "/ipfs/@A/*@B"
      })
  void twoAddressesOnALineAreBothDenied(String line) throws IOException {
    assertThat(List.of(A, B))
        .allMatch(lists(line.replace("@A", A.toString()).replace("@B", B.toString()))::deniesBlock);
  }

  @Test
  void aCommentThatMayHideARuleIsReported() throws IOException {
    assertThat(read(("# from a.example/ipfs/" + A).getBytes(UTF_8)).doubts())
        .singleElement()
        .asString()
        .contains("ends in a rule");
  }
}
