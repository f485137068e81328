package dev.gangway.servlet.internal.http;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.gangway.failure.GatewayException;
import dev.gangway.internal.text.Query;
import dev.gangway.internal.text.Utf8;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Collectors;
import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.Provide;
import net.jqwik.api.constraints.IntRange;
import net.jqwik.api.constraints.Size;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class HeadersTest {
  @Property(seed = "1")
  void rangesStayInsideTheContentAndNeverExceedIt(
      @ForAll @Size(min = 1, max = 4) List<@IntRange(min = -60, max = 60) Integer> starts,
      @ForAll @IntRange(max = 30) int span,
      @ForAll @IntRange(min = 1, max = 50) int size) {
    String header =
        "bytes="
            + starts.stream()
                .map(start -> start < 0 ? "" + start : start + "-" + (start + span))
                .collect(Collectors.joining(" , "));
    List<ByteRange> expected =
        starts.stream()
            .filter(start -> start < size)
            .map(
                start ->
                    start < 0
                        ? new ByteRange(Math.max(0, size + start), Math.min(size, -start))
                        : new ByteRange(start, Math.min(span + 1, size - start)))
            .toList();
    boolean excessive = expected.stream().mapToLong(ByteRange::length).sum() > size;
    assertThat(RangeHeader.parse(header).select(size))
        .isEqualTo(excessive ? Optional.empty() : Optional.of(expected));
  }

  @ParameterizedTest
  @ValueSource(strings = {"bytes=", "bytes=-", "bytes=5-4", "bytes=a-b", "bytes=--1", "bytes=1"})
  void aMalformedRangeIsRefused(String header) {
    assertThatThrownBy(() -> RangeHeader.parse(header)).isInstanceOf(GatewayException.class);
  }

  @Test
  void oddRangesFollowTheRfc() {
    assertThat(RangeHeader.parse("items=0-1").select(9)).isEmpty();
    assertThat(RangeHeader.parse("bytes=-0").select(9)).contains(List.of());
    assertThat(RangeHeader.parse("BYTES=1-99999999999999999999").select(9))
        .contains(List.of(new ByteRange(1, 8)));
  }

  @Test
  void acceptIsOrderedByQualityAndThenAsWritten() {
    assertThat(MediaRange.parseAll("a/a;q=0.5, B/B; X=\"1,;2\", c/c;q=0, d/d;q=1.0,,"))
        .containsExactly(
            new MediaRange("b/b", Map.of("x", "1,;2"), 1),
            new MediaRange("d/d", Map.of(), 1),
            new MediaRange("a/a", Map.of(), 0.5));
  }

  @Property(seed = "1")
  void anyAcceptHeaderParses(@ForAll("headerText") String header) {
    assertThat(MediaRange.parseAll(header))
        .allMatch(range -> range.quality() > 0 && range.quality() <= 1);
  }

  @Provide
  Arbitrary<String> headerText() {
    return Arbitraries.strings().withChars("aq=;,\"01. /*").ofMaxLength(30);
  }

  @Property(seed = "1")
  void anyValueSurvivesAQuery(@ForAll byte[] bytes) {
    String value = "v" + Utf8.decode(bytes);
    String suffix = Query.parse("a=%26&name=old&b").with("name", value).toSuffix();
    assertThat(suffix).startsWith("?a=%26&b&name=").matches("[!-~]+");
    assertThat(Query.parse(suffix.substring(1)).get("name")).contains(value);
  }

  @Property(seed = "1")
  void aFilenameStaysInsideItsHeader(@ForAll String name) {
    assertThat(ContentDisposition.INLINE.header(Optional.of(name)))
        .matches("inline; filename=\"[ -~&&[^\"\\\\]]*\"; filename\\*=UTF-8''[\\w.~%-]*");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          If-None-Match       | "x", W/"tag"                  | NOT_MODIFIED
          If-None-Match       | "x,"                          | PROCEED
          If-Match            | W/"tag"                       | FAILED
          If-Match            | *                             | PROCEED
          If-Modified-Since   | Thu, 01 Jan 1970 00:00:10 GMT | NOT_MODIFIED
          If-Modified-Since   | Thu, 01 Jan 1970 00:00:09 GMT | PROCEED
          If-Modified-Since   | yesterday                     | PROCEED
          If-Unmodified-Since | Thu, 01 Jan 1970 00:00:09 GMT | FAILED
          """)
  void conditionsAreJudgedInWholeSeconds(
      String name, String value, Validators.Precondition verdict) {
    Validators validators =
        Validators.strong("tag").modifiedAt(Optional.of(Instant.ofEpochSecond(10, 500)));
    assertThat(validators.judge(header -> header.equals(name) ? value : "")).isEqualTo(verdict);
  }
}
