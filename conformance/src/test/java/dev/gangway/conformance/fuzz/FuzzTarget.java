package dev.gangway.conformance.fuzz;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;

/** The target that Jazzer runs. Its argument names the parser. See {@code make fuzz}. */
public final class FuzzTarget {
  static final List<Parser> PARSERS =
      Stream.of(FormatParsers.all(), WireParsers.all(), PublishParsers.all())
          .flatMap(List::stream)
          .toList();

  private static Parser parser;

  private FuzzTarget() {}

  /**
   * Writes each parser's samples to a folder of its name below the given one, and prints the names.
   */
  public static void main(String[] args) throws IOException {
    for (Parser each : PARSERS) {
      Path corpus = Files.createDirectories(Path.of(args[0], each.name()));
      for (int i = 0; i < each.samples().size(); i++) {
        Files.write(corpus.resolve("sample-" + i), each.samples().get(i));
      }
      System.out.println(each.name());
    }
  }

  public static void fuzzerInitialize(String[] args) {
    parser = PARSERS.stream().filter(each -> each.name().equals(args[0])).findFirst().orElseThrow();
  }

  public static void fuzzerTestOneInput(byte[] input) throws Exception {
    parser.check(input);
  }
}
