package dev.gangway.conformance.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.conformance.harness.Command;
import dev.gangway.conformance.harness.Dags;
import dev.gangway.conformance.harness.Gangway;
import dev.gangway.internal.text.Percent;
import dev.gangway.internal.text.Utf8;
import java.io.IOException;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.util.List;
import java.util.Random;
import java.util.stream.Collectors;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;

/** Whatever "add" takes, "get" writes back, and adding the copy gives the same CID. */
class RoundTripTest {
  /** Pieces of names, percent-encoded so that they can be any bytes. */
  private static final List<String> PIECES =
      List.of(
          "a",
          "B",
          ".",
          "..",
          "-",
          "%20",
          "%0A",
          "%09",
          "%25",
          "%2541",
          "%3F",
          "%23",
          "%2A",
          "%5C",
          "%22",
          "%27",
          "%24",
          "%3A",
          "%C3%A9",
          "e%CC%81",
          "%F0%9F%92%A9",
          "%E9",
          "%FF",
          "%ED%A0%80",
          "%EF%BF%BD",
          ".car",
          ".part");

  @Property(seed = "1", tries = 25)
  void anyNamesAndTargetsComeBack(@ForAll long seed) throws IOException {
    Path work = Files.createTempDirectory("gangway-test");
    try {
      Random random = new Random(seed);
      Path original = Files.createDirectory(work.resolve("original"));
      fill(original, random, 2);
      Gangway gangway = new Gangway(work.resolve("data"));
      String root = gangway.run("add", "--hidden", original).ok();

      Path copy = work.resolve("c".repeat(random.nextBoolean() ? 255 : 1));
      gangway.run("get", "--offline", root, "-o", copy).ok();
      assertThat(gangway.run("add", "--hidden", copy).ok()).isEqualTo(root);
      Command.shell("diff -r --no-dereference \"$1\" \"$2\"", original, copy).run().ok();
    } finally {
      Command.shell("rm -r \"$1\"", work).run().ok();
    }
  }

  private static void fill(Path folder, Random random, int depth) throws IOException {
    for (int i = random.nextInt(7); i >= 0; i--) {
      String name = text(random, PIECES);
      name +=
          "x".repeat(random.nextInt(4) == 0 ? 255 - Utf8.encode(Percent.decode(name)).length : 0);
      Path entry = Path.of(URI.create(folder.toUri() + name));
      if (name.matches("\\.{1,2}") || Files.exists(entry, LinkOption.NOFOLLOW_LINKS)) {
        continue;
      }
      switch (random.nextInt(depth > 0 ? 3 : 2)) {
        case 0 -> Files.write(entry, Dags.random(random.nextInt(), random.nextInt(3) * 100));
        case 1 ->
            symlink(
                entry,
                text(
                    random,
                    random.nextBoolean()
                        ? List.of("/", "/", "v2", ".", "..", "%E9", "%C3%A9")
                        : PIECES));
        default -> fill(Files.createDirectory(entry), random, depth - 1);
      }
    }
  }

  private static String text(Random random, List<String> pieces) {
    return random
        .ints(1 + random.nextInt(4), 0, pieces.size())
        .mapToObj(pieces::get)
        .collect(Collectors.joining());
  }

  private static void symlink(Path link, String target) {
    Command.shell("xargs -0 ln -s --")
        .input(Utf8.encode(Percent.decode(target + "%00" + link.toUri().getRawPath() + "%00")))
        .run()
        .ok();
  }
}
