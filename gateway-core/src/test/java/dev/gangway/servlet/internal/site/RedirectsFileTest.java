package dev.gangway.servlet.internal.site;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.catchThrowable;

import dev.gangway.cid.Cid;
import dev.gangway.internal.text.Query;
import dev.gangway.internal.text.Utf8;
import dev.gangway.path.ImmutablePath;
import java.nio.charset.Charset;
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

class RedirectsFileTest {
  private static Optional<String> location(String file, String path, String query) {
    return RedirectsFile.parse(file.getBytes(UTF_8))
        .match(ImmutablePath.of(Cid.EMPTY).join(path).segments())
        .map(outcome -> outcome.location(Query.parse(query)));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          /a/ /b                       | a       | ''      | /b
          /a /b                        | a/c     | ''      |
          /:id/:idx /:idx/:id/:id.html | 1/2     | ''      | /2/1/1.html
          /:a/:b /:a                   | :b/x    | ''      | /%3Ab
          /p/* /q/:splat               | p/a/b c | ''      | /q/a/b%20c
          /p/* /q/:splat               | p       | ''      | /q/
          /p/* /q/:splat               | pp/a    | ''      |
          /img-* /i/:splat             | img-1/x | ''      | /i/1/x
          /x/* /:splat/host            | x       | ''      | /host
          /* /:splat                   | \\host  | ''      | /%5Chost
          /%C5%82 /ł                   | ł       | ''      | /%C5%82
          /:q /s?q=:q&k=1#top          | a&b     | k=2&z=3 | /s?q=a%26b&k=2&z=3#top
          /a https://b.example:8443/   | a       | x=1     | https://b.example:8443/?x=1
          """)
  void aRuleMapsAPathToALocation(String rule, String path, String query, String expected) {
    assertThat(location(rule, path, query)).isEqualTo(Optional.ofNullable(expected));
  }

  @ParameterizedTest
  @CsvSource({
    "/a, expected",
    "/a /b 301 x, expected",
    "/a /b 301!, forced",
    "/a /b 500, status",
    "a /b, must start with /",
    "/a javascript:x, must start with",
    "/*/a /b, asterisk",
    "/:x/:x /b, twice"
  })
  void aBadLineIsNamed(String line, String cause) {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> location("# first\n\n" + line, "a", ""))
        .withMessageContainingAll("line 3", cause);
  }

  @ParameterizedTest
  @ValueSource(strings = {"UTF-8", "UTF-16LE", "UTF-16BE", "UTF-32LE"})
  void aFileReadsAlikeHoweverItWasSaved(String charset) {
    for (String mark : List.of("", "\ufeff")) {
      byte[] file =
          (mark + "/a\t/ł  302 \r\n\r\n  # note\r\n/b /c").getBytes(Charset.forName(charset));
      assertThat(RedirectsFile.parse(file))
          .isEqualTo(RedirectsFile.parse("/a /ł 302\n/b /c\n".getBytes(UTF_8)));
    }
  }

  @Property(seed = "1")
  void whateverTheVisitorSendsStaysInThePath(@ForAll byte[] bytes) {
    String name = "n" + Utf8.decode(bytes).replace('/', '_');
    RedirectsFile.Match outcome =
        RedirectsFile.parse("/* /:splat".getBytes(UTF_8)).match(List.of(name)).orElseThrow();
    assertThat(outcome.target()).matches("/[\\w.~%-]+");
    assertThat(outcome.localPath()).contains("/" + name);
  }

  @Property(seed = "1")
  void anyFileIsRulesOrAClearRefusal(@ForAll("files") String file) {
    Throwable refusal = catchThrowable(() -> location(file, "a/b", "a=1"));
    assertThat(refusal == null || refusal.getMessage().startsWith("line "))
        .as("%s", refusal)
        .isTrue();
  }

  @Provide
  Arbitrary<String> files() {
    return Arbitraries.of("/", " /", "a", ":a", "*", "\n/", " 200", "$1", "\\", "?", "#", "%")
        .list()
        .ofMaxSize(8)
        .map(parts -> "/" + String.join("", parts));
  }
}
