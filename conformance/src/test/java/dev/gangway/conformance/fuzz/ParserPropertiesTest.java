package dev.gangway.conformance.fuzz;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import java.io.ByteArrayOutputStream;
import java.util.HexFormat;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** Runs each fuzz target on its samples, and on seeded changes to them. */
class ParserPropertiesTest {
  private static final int TRIES = 400;
  private static final byte[] EDGES = {
    0, 1, 0x7f, (byte) 0x80, (byte) 0xff, '/', '%', '*', '"', '[', '\n'
  };

  static List<Parser> parsers() {
    return FuzzTarget.PARSERS;
  }

  @ParameterizedTest
  @MethodSource("parsers")
  void aParserTakesItsSamplesAndGivesAValueOrATypedRefusalForAnyChangeToThem(Parser parser)
      throws Exception {
    for (byte[] sample : parser.samples()) {
      assertThat(parser.check(sample)).as(HexFormat.of().formatHex(sample)).isTrue();
    }
    Random random = new Random(1);
    for (int i = 0; i < TRIES; i++) {
      byte[] input = parser.samples().get(i % parser.samples().size());
      for (int changes = 1 + random.nextInt(3); changes > 0; changes--) {
        input = change(input, random);
      }
      byte[] changed = input;
      assertThat(catchThrowable(() -> parser.check(changed)))
          .as(() -> HexFormat.of().formatHex(changed))
          .isNull();
    }
  }

  /** Replaces a stretch with nothing, with a byte, or with many copies of itself. */
  private static byte[] change(byte[] input, Random random) {
    int start = random.nextInt(input.length + 1);
    int length =
        Math.min(
            input.length - start, random.nextInt(4) == 0 ? random.nextInt(60) : random.nextInt(2));
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    out.write(input, 0, start);
    switch (random.nextInt(4)) {
      case 0 -> out.write(random.nextInt(256));
      case 1 -> out.write(EDGES[random.nextInt(EDGES.length)]);
      case 2 ->
          IntStream.range(0, 1 << random.nextInt(10))
              .forEach(copy -> out.write(input, start, length));
      default -> {}
    }
    out.write(input, start + length, input.length - start - length);
    return out.toByteArray();
  }
}
