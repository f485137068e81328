package dev.gangway.policy;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.conformance.harness.Dags;
import dev.gangway.internal.text.Utf8;
import dev.gangway.policy.internal.JoinedLines;
import dev.gangway.policy.internal.ListReader;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/** Opens the package's parser to the fuzz targets. */
public final class PolicyParsers {
  private static final String RULE = "/ipfs/" + Dags.absent("denied");

  private PolicyParsers() {}

  public static List<byte[]> samples() {
    String other = Dags.absent("other").toString();
    return Stream.of(
            RULE + " # time=2030-01-01T00:00:00Z author=\"a\" reason=\"b%22\"",
            "see/ipfs/"
                + other
                + " and "
                + other
                + " *"
                + other
                + "\n!"
                + RULE
                + " athttps://"
                + other
                + ".ipfs.a.example é\ufffd")
        .map(Utf8::encode)
        .toList();
  }

  /** Any text can be read as a line. As a reason it comes back unchanged, and adds no rule. */
  public static void takedown(byte[] input) throws IOException {
    String text = new String(input, StandardCharsets.UTF_8);
    Takedown.parse(text).describe();
    Takedown written = Takedown.now(RULE, Optional.of(text), Optional.of(text));
    assertThat(Takedown.parse(written.line())).isEqualTo(written);
    assertThat(JoinedLines.split(written.line())).hasSize(1);
    ListReader.Result list =
        ListReader.read(new ByteArrayInputStream(Utf8.encode(written.line())), false);
    assertThat(list.problems()).isEmpty();
    assertThat(list.doubts()).isEmpty();
  }
}
