package dev.gangway.rpc;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.gangway.cid.Cid;
import dev.gangway.cid.Multicodec;
import dev.gangway.internal.budget.RequestBudget;
import dev.gangway.internal.text.Json;
import dev.gangway.publish.Spool;
import dev.gangway.store.BlockStore;
import dev.gangway.store.Meter;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.Writer;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.util.Map;

/** {@code repo stat} and {@code repo gc}. They are about the store, and leave the cache out. */
record RepoCommands(BlockStore store, Path spools) {
  Map<String, RpcCommand> all() {
    return Map.of(
        "repo/stat",
        new RpcCommand("size-only|s", this::stat),
        "repo/gc",
        new RpcCommand("silent stream-errors", this::collect));
  }

  /**
   * The store has no quota, so its maximum is what the disk allows. ipfs-cluster places pins by the
   * free space, which it computes as {@code StorageMax} minus {@code RepoSize}.
   */
  private void stat(RpcCall call) throws IOException {
    boolean whole = !call.flag("size-only");
    long size = store.size();
    call.response()
        .result(
            Json.fields(
                "RepoSize",
                size,
                "StorageMax",
                size + store.directory().toFile().getUsableSpace(),
                "NumObjects",
                whole ? store.blockCount() : 0,
                "RepoPath",
                whole ? store.directory().toAbsolutePath() : "",
                "Version",
                whole ? "gangway" : ""));
  }

  /**
   * Collects garbage. The freed CIDs go to a temporary file and are sent afterwards, so that a slow
   * client does not keep the store locked.
   */
  private void collect(RpcCall call) throws IOException {
    RequestBudget.pause();
    try (FileChannel list = Spool.newFile(spools)) {
      Writer lines = Channels.newWriter(list, UTF_8);
      BlockStore.Collected collected =
          store.collectGarbage(
              Meter.NONE,
              block -> {
                if (!call.flag("silent")) {
                  lines.write(Cid.v1(Multicodec.RAW, block) + "\n");
                }
              });
      lines.flush();
      BufferedReader freed = new BufferedReader(Channels.newReader(list.position(0), UTF_8));
      for (String cid = freed.readLine(); cid != null; cid = freed.readLine()) {
        call.response().event(Map.of("Key", Map.of("/", cid)));
      }
      if (!collected.damagedPacks().isEmpty()) {
        throw new RpcException(
            collected.damagedPacks().get(0) + " is damaged, and was kept; run \"gangway verify\"");
      }
    }
  }
}
