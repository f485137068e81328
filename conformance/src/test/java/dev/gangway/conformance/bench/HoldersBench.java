package dev.gangway.conformance.bench;

import dev.gangway.block.Block;
import dev.gangway.cid.Multicodec;
import dev.gangway.conformance.harness.Await;
import dev.gangway.conformance.harness.Daemon;
import dev.gangway.conformance.harness.Gangway;
import dev.gangway.internal.text.Utf8;
import dev.gangway.path.ContentPath;
import dev.gangway.publish.Keys;
import dev.gangway.publish.OwnNames;
import dev.gangway.publish.Pin;
import dev.gangway.publish.Publications;
import dev.gangway.publish.RecordTerms;
import dev.gangway.publish.Replicas;
import dev.gangway.store.BlockStore;
import dev.gangway.store.Holder;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.time.InstantSource;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;

/**
 * What a small change and the status cost in an empty store, and in one with many holders and
 * names.
 */
final class HoldersBench {
  private static final int HOLDERS = 100_000;
  private static final int NAMES = 1000;
  private static final int COMMAND_RUNS = 11;
  private static final int CALL_RUNS = 201;

  private interface Job {
    void run(Gangway gangway, Daemon server, byte[] content) throws Exception;
  }

  private HoldersBench() {}

  static void run(Path work) throws Exception {
    Gangway empty = new Gangway(work.resolve("empty"));
    Gangway full = new Gangway(work.resolve("full"));
    double filling = Bench.secondsOf(() -> fill(full.data()));
    try (Daemon ofEmpty = empty.launch("--rpc", "127.0.0.1:0");
        Daemon ofFull = full.launch("--rpc", "127.0.0.1:0")) {
      Await.until(
          "the names are read",
          () -> ofFull.admin().get("/api/status").json().number("nameCount") == NAMES);
      Map<Gangway, Daemon> both = new LinkedHashMap<>();
      both.put(empty, ofEmpty);
      both.put(full, ofFull);
      Bench.heading("Median, ms", "Empty store", "Full store");
      compare(
          "`/api/status`",
          10 * CALL_RUNS,
          both,
          (gangway, server, content) -> server.admin().get("/api/status").expect(200));
      compare(
          "`gangway add`",
          COMMAND_RUNS,
          both,
          (gangway, server, content) -> gangway.command("add", "-").input(content).run().ok());
      compare(
          "`gangway publish`",
          COMMAND_RUNS,
          both,
          (gangway, server, content) -> gangway.command("publish", "-").input(content).run().ok());
      compare(
          "`add` over RPC",
          CALL_RUNS,
          both,
          (gangway, server, content) -> server.rpc().add("", content));
      compare(
          "`add` and `name publish` over RPC",
          CALL_RUNS,
          both,
          (gangway, server, content) ->
              server.rpc().ok("name/publish?arg=" + server.rpc().add("", content)));
      System.out.printf(
          "%nFilling took %.0f s. The first backup took %.1f s, and one after a small change %.1f"
              + " s. `gc --quick` took %.1f s.%n",
          filling,
          Bench.secondsOf(() -> full.command("backup", work.resolve("backup")).run().ok()),
          Bench.secondsOf(
              () ->
                  full.command("add", "-").input(new byte[1]).run().ok()
                      + full.command("backup", work.resolve("backup")).run().ok()),
          Bench.secondsOf(() -> full.command("gc", "--quick").run().ok()));
    }
  }

  /**
   * Each store has its runs to itself, so that the work which one leaves to the background counts
   * against that one.
   */
  private static void compare(String label, int runs, Map<Gangway, Daemon> stores, Job job)
      throws Exception {
    List<Object> cells = new ArrayList<>(List.of(label));
    for (Map.Entry<Gangway, Daemon> store : stores.entrySet()) {
      List<Double> millis = new ArrayList<>();
      for (int run = 0; run < runs; run++) {
        byte[] content = Utf8.encode(label + run);
        millis.add(
            1000
                * Bench.secondsOf(
                    () -> {
                      job.run(store.getKey(), store.getValue(), content);
                      return content;
                    }));
      }
      cells.add(millis.stream().sorted().toList().get(runs / 2));
    }
    Bench.row(cells.toArray());
  }

  private static boolean fill(Path data) throws IOException {
    try (BlockStore store = BlockStore.open(data)) {
      Keys keys = new Keys(data);
      Publications publications =
          new Publications(
              store,
              new OwnNames(keys, store.records(), InstantSource.system()),
              Replicas.NONE,
              Holder.Origin.COMMAND);
      for (int i = 0; i < HOLDERS; i++) {
        Block block = Block.of(Multicodec.RAW, ByteBuffer.wrap(Utf8.encode("holder " + i)));
        publications.pin(new Pin(block.cid(), true, ""), sink -> sink.accept(block));
        if (i < NAMES) {
          keys.generate("key" + i);
          publications.publish(
              "key" + i,
              ContentPath.of(block.cid()),
              RecordTerms.DEFAULT,
              OptionalLong.empty(),
              true);
        }
      }
    }
    return true;
  }
}
