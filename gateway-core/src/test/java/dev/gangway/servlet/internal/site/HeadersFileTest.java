package dev.gangway.servlet.internal.site;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.gangway.internal.text.Utf8;
import java.nio.charset.Charset;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class HeadersFileTest {
  private static final HeaderPolicy OPEN = new HeaderPolicy(List.of(), Map.of(), List.of("*"));

  private static HeadersFile parse(String text) {
    return HeadersFile.parse(Utf8.encode(text), OPEN);
  }

  private static Map<String, String> at(HeadersFile file, String path) {
    return file.headersFor(
        "docs.example.com",
        Stream.of(path.split("/", -1)).filter(name -> !name.isEmpty()).toList());
  }

  @ParameterizedTest
  @CsvSource({
    "/*, /, <:a|>",
    "/*, /x/y, <:a|x/y>",
    "/x/, /x, <:a|:splat>",
    "/x, /x/y,",
    "/x/*, /xy,",
    "/*.js, /a/b.js, <:a|a/b>",
    "/*.js, /a/b.json,",
    "/ab*ba, /aba,",
    "/x/*/z, /x/1/2/z, <:a|1/2>",
    "/:a/y, /x/y, <x|:splat>",
    "/:a.html, /x.html, <x|:splat>",
    "/:a, /x/y,",
    "/a%20b, /a b, <:a|:splat>",
    "/:a, '/x>;\"é', <x%3E%3B%22%C3%A9|:splat>",
    "https://:a.EXAMPLE.com/*, /x, <docs|x>",
    "https://example.com/*, /x,"
  })
  void aPatternMatchesAndFillsTheValueWithEscapedText(
      String pattern, String path, String expected) {
    assertThat(at(parse(pattern + "\n  Link: <:a|:splat>"), path).get("Link")).isEqualTo(expected);
  }

  @Test
  void rulesAddUpInOrderAndADetachedHeaderCanBeSetAgain() {
    HeadersFile file =
        parse(
"""
/*
 Link: <a>
 X-Frame-Options: DENY
/b/*
 link: <b>
 X-Frame-Options: DENY
/b/c
 ! Link
 ! X-Frame-Options
 X-Frame-Options: SAMEORIGIN
""");
    assertThat(at(file, "/b/x")).isEqualTo(Map.of("Link", "<a>, <b>", "X-Frame-Options", "DENY"));
    assertThat(at(file, "/b/c")).isEqualTo(Map.of("Link", "", "X-Frame-Options", "SAMEORIGIN"));
    assertThat(file.faults()).isEmpty();
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "Set-Cookie: a=b",
        "Cache-Control: max-age=9",
        "Content-Length: 1",
        "X-Accel-Redirect: /x",
        "Clear-Site-Data: \"*\"",
        "Strict-Transport-Security: max-age=9",
        "! Vary",
        "Link: “a”",
        "Link: a\u0085b",
        "Link:",
        "nonsense",
        "embed/:id/*\n ! X-Robots-Tag",
        "*.html\n ! X-Robots-Tag",
        "/a*b*\n Link: <x>",
        "http://example.com/\n Link: <x>"
      })
  void aBadLineIsNamedAndTheRestApplies(String line) {
    HeadersFile file = parse("/*\n X-Robots-Tag: none\n" + line);
    assertThat(file.faults().get(0)).startsWith("line 3 is ignored: ");
    assertThat(at(file, "/")).isEqualTo(Map.of("X-Robots-Tag", "none"));
  }

  @ParameterizedTest
  @ValueSource(strings = {"UTF-8", "UTF-16LE", "UTF-16BE"})
  void itIsReadAsPeopleSaveIt(String charset) {
    HeadersFile file =
        HeadersFile.parse(
            "\ufeff# note\r\n\r\n/* \r\n\u00a0\tLink:\t<a> \r\n".getBytes(Charset.forName(charset)),
            OPEN);
    assertThat(file.faults()).isEmpty();
    assertThat(at(file, "/")).isEqualTo(Map.of("Link", "<a>"));
  }

  @Test
  void headersThatGrowPastTheLimitFailTheRequest() {
    HeadersFile file = parse("/*\n Link: " + ":splat ".repeat(5000));
    assertThatThrownBy(() -> at(file, "/" + "x".repeat(9000))).hasMessageContaining("16 KiB");
    assertThat(
            parse(
                    "/*\n"
                        + IntStream.range(0, 400)
                            .mapToObj(i -> "Link: <" + i + "x".repeat(50) + ">\n")
                            .collect(Collectors.joining()))
                .faults())
        .singleElement()
        .asString()
        .contains("line 1 fails", "16 KiB");
  }

  @Test
  void linesThatWillNotDoWhatTheySayAreNamed() {
    HeadersFile file =
        parse(
            """
            /a
            /b
              X-Robots-Tag: none # not yet
            /*
              Cross-Origin-Embedder-Policy: require-corp
            /embed/:id/*.html
              Cross-Origin-Embedder-Policy: unsafe-none
            """);

    assertThat(file.faults())
        .satisfiesExactly(
            fault -> assertThat(fault).startsWith("line 1 is ignored: paths cannot share"),
            fault -> assertThat(fault).startsWith("line 3 includes its #"),
            fault ->
                assertThat(fault)
                    .contains(
                        "line 6", "require-corp, unsafe-none", "! Cross-Origin-Embedder-Policy"));
  }
}
