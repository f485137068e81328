package dev.gangway.conformance.sources;

import dev.gangway.cid.Cid;
import dev.gangway.conformance.harness.Dags;
import dev.gangway.unixfs.Profile;
import java.util.Arrays;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** The content that the tests of sources fetch. */
final class Samples {
  static final Dags DAGS = new Dags();
  static final int CHUNK = 256 << 10;
  static final Profile CHUNKED = new Profile(false, CHUNK, 16, 256, 256 << 10);
  static final byte[] LARGE = Dags.random(1, 20 << 20);
  static final Cid LARGE_FILE = DAGS.file(LARGE, CHUNKED);
  static final byte[] SMALL = Dags.random(2, 2000);
  static final Cid SMALL_FILE = DAGS.file(SMALL);

  /** Most of its blocks are one and the same. */
  static final byte[] SPARSE = Arrays.copyOf(Dags.random(3, 300_000), 3 << 20);

  static final Cid SPARSE_FILE = DAGS.file(SPARSE, CHUNKED);
  static final Cid PAGE = DAGS.text("<p>a page");
  static final Cid SHARDED =
      DAGS.shardedDirectory(
          IntStream.range(0, 300)
              .boxed()
              .collect(Collectors.toMap(i -> i + ".txt", i -> DAGS.text("entry " + i))),
          8);
  static final Cid SITE =
      DAGS.directory(
          Map.of(
              "a b",
              DAGS.directory(Map.of("index.html", PAGE, "small", SMALL_FILE)),
              "many",
              SHARDED));

  private Samples() {}

  static String path(Cid cid) {
    return "/ipfs/" + cid;
  }
}
