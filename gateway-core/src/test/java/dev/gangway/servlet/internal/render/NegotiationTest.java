package dev.gangway.servlet.internal.render;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.gangway.backend.Selection;
import dev.gangway.internal.text.Query;
import java.util.stream.LongStream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class NegotiationTest {
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          ''          | ''                                                          | DEFAULT | ''
          format=webp | image/webp,*/*;q=0.8                                        | DEFAULT | ?format=webp
          format=raw  | application/vnd.ipld.car                                    | RAW     | ?format=raw
          a=%26       | application/vnd.ipld.raw                                    | RAW     | ?a=%26&format=raw
          ''          | */*, application/vnd.ipld.raw                               | RAW     | ?format=raw
          ''          | application/vnd.ipld.raw;q=0.5, text/html                   | DEFAULT | ''
          ''          | application/vnd.ipld.raw;q=0                                | DEFAULT | ''
          ''          | application/vnd.ipld.raw;q=0.1, application/vnd.ipld.car    | CAR     | ?format=car
          format=car  | application/vnd.ipld.car;dups=y                             | CAR     | ?format=car&car-dups=y
          car-dups=n  | application/vnd.ipld.car;dups=y                             | CAR     | ?car-dups=n&format=car
          ''          | application/vnd.ipld.car;order=x, application/vnd.ipld.raw  | RAW     | ?format=raw
          """)
  void theFormatIsChosenAndNamedInTheUrl(
      String query, String accept, Format format, String location) {
    Negotiation chosen = Negotiation.of(Query.parse(query), accept);
    assertThat(chosen.format()).isEqualTo(format);
    assertThat(chosen.query().toSuffix()).isEqualTo(location);
    assertThat(chosen.byAccept()).isEqualTo(format != Format.DEFAULT);
  }

  @Property(seed = "1")
  void entityBytesAreClampedToTheFile(
      @ForAll long from,
      @ForAll @IntRange(min = -30, max = 30) int to,
      @ForAll @IntRange(max = 20) int size) {
    if (from > to && (from < 0) == (to < 0)) {
      assertThatThrownBy(() -> CarOptions.of(Query.parse("entity-bytes=" + from + ":" + to)))
          .hasMessageContaining("in that order");
      return;
    }
    Selection selection = CarOptions.of(Query.parse("entity-bytes=" + from + ":" + to)).selection();
    long[] wanted =
        LongStream.range(0, size)
            .filter(i -> i >= (from < 0 ? size + from : from) && i <= (to < 0 ? size + to : to))
            .toArray();
    assertThat(
            LongStream.range(selection.start(size), selection.start(size) + selection.length(size))
                .toArray())
        .isEqualTo(wanted);
  }
}
