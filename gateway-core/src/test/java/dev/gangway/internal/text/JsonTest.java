package dev.gangway.internal.text;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import java.util.List;
import java.util.Optional;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;

class JsonTest {
  @Property(seed = "1")
  void whatIsWrittenIsReadBackFromOneLine(@ForAll String text, @ForAll int number) {
    byte[] line =
        Json.line(
            Json.fields(
                "t", text, "n", number, "list", List.of(text, 1), "none", Optional.empty()));
    Json read = Json.parse(line);
    assertThat(new String(line, UTF_8)).containsOnlyOnce("\n");
    assertThat(read.list("list", String.class))
        .containsExactly(read.text("t"))
        .containsExactly(Utf8.readable(text));
    assertThat(read.number("n")).isEqualTo(number);
    assertThat(read.has("none")).isFalse();
  }

  @Property(seed = "1")
  void damageIsOnlyEverABadArgument(@ForAll @IntRange(max = 30) int at, @ForAll byte value) {
    byte[] text = "{\"a\":[1,null,{\"b\":\"\\u00e9\"}],\"c\":true}".getBytes(UTF_8);
    text[at] = value;
    assertThat(
            Optional.ofNullable(catchThrowable(() -> Json.parse(text)))
                .orElse(new IllegalArgumentException()))
        .isInstanceOf(IllegalArgumentException.class);
  }
}
