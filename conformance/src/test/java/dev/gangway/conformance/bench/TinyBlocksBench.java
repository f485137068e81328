package dev.gangway.conformance.bench;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.cid.Cid;
import dev.gangway.conformance.harness.Await;
import dev.gangway.conformance.harness.Command;
import dev.gangway.conformance.harness.Daemon;
import dev.gangway.conformance.harness.Gangway;
import dev.gangway.store.BlockStore;
import java.net.URI;
import java.nio.file.Path;
import java.util.List;

/** Eight CARs of 400,000 blocks of 16 bytes at once, with a denylist. */
final class TinyBlocksBench {
  private static final int BLOCKS = 400_000;
  private static final int CLIENTS = 8;

  private TinyBlocksBench() {}

  static void run(Path work) throws Exception {
    Gangway gangway = new Gangway(work.resolve("gangway"));
    List<Cid> roots;
    try (BlockStore store = BlockStore.open(gangway.data())) {
      roots = store.add("tiny", sink -> LargeContentBench.write(sink, BLOCKS, BLOCKS)).roots();
    }
    Path rules = Dataset.denylist(work.resolve("list.deny"), 10_000);
    CpuProfile profile = new CpuProfile();
    Bench.heading("The blocks are", "In a new process, s", "Afterwards, s");
    for (Cid root : roots) {
      String shape = root.equals(roots.get(0)) ? "One file" : "A folder's files";
      try (Daemon server = gangway.launch("--denylist", rules)) {
        String url = server.url() + "/ipfs/" + root + "?format=car";
        double first = fetchAll(url);
        Figures later = new Figures();
        for (int run = 0; run < 3; run++) {
          later.add(fetchAll(url));
        }
        Bench.row(shape, first, later);
        profile.take(shape, server.process(), () -> fetchAll(url));
        assertThat(LargeContentBench.blocksIn(URI.create(url))).isGreaterThan(BLOCKS);
      }
    }
    profile.print();
  }

  private static double fetchAll(String url) throws Exception {
    return Bench.secondsOf(
        () ->
            Await.together(
                CLIENTS,
                client ->
                    new Command(List.of("curl", "-sSf", "--max-time", 300, "-o", "/dev/null", url))
                        .run()
                        .ok()));
  }
}
