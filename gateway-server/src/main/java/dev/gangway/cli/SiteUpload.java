package dev.gangway.cli;

import dev.gangway.block.Block;
import dev.gangway.car.CarFraming;
import dev.gangway.cid.Cid;
import dev.gangway.cid.Multicodec;
import dev.gangway.dag.BlockSource;
import dev.gangway.internal.bytes.Bytes;
import dev.gangway.internal.text.Query;
import dev.gangway.ipld.Codec;
import dev.gangway.sites.SiteReport;
import java.io.IOException;
import java.nio.channels.Channels;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.OptionalInt;
import java.util.Set;

/** Sends a DAG in a local store to another server: only the blocks that the server lacks. */
record SiteUpload(SiteClient server, BlockSource blocks, Terminal terminal) {
  /** The server takes 1 MiB of arguments in a call. */
  private static final int ASKED_AT_ONCE = 5000;

  /** In a log, which has no progress bar, a line is written at this interval. */
  private static final long LINE_EVERY_NANOS = Duration.ofSeconds(5).toNanos();

  /**
   * A server that has a folder nearly always has all below it, so that is assumed at first. If it
   * is not so, or garbage has been collected meanwhile, the server is asked about every block.
   */
  SiteReport deploy(Cid root, Query options) throws IOException {
    try {
      return send(root, missingBelow(root, false), options);
    } catch (SiteClient.NotWhole e) {
      return send(root, missingBelow(root, true), options);
    }
  }

  private List<Cid> missingBelow(Cid root, boolean everyBlock) throws IOException {
    List<Cid> missing = new ArrayList<>();
    Set<Cid> seen = new HashSet<>(List.of(root));
    List<Cid> queue = new ArrayList<>(Block.isInline(root) ? List.of() : List.of(root));
    for (int next = 0; next < queue.size(); ) {
      List<Cid> asked =
          List.copyOf(queue.subList(next, Math.min(queue.size(), next + ASKED_AT_ONCE)));
      next += asked.size();
      List<Cid> lacking = server.missing(asked);
      missing.addAll(lacking);
      for (Cid cid : everyBlock ? asked : lacking) {
        linksOf(cid).stream().filter(seen::add).forEach(queue::add);
      }
    }
    return missing;
  }

  /** An identity CID has its block inside it, so its own links take its place. */
  private List<Cid> linksOf(Cid cid) throws IOException {
    List<Cid> links = new ArrayList<>();
    for (Cid link :
        cid.codec() == Multicodec.RAW
            ? List.<Cid>of()
            : Codec.of(cid)
                .links((Block.isInline(cid) ? Block.inline(cid) : blocks.get(cid)).data())) {
      links.addAll(Block.isInline(link) ? linksOf(link) : List.of(link));
    }
    return links;
  }

  private SiteReport send(Cid root, List<Cid> missing, Query options) throws IOException {
    long total = sizeOf(missing);
    terminal.message(
        "Sending "
            + Terminal.count(missing.size(), "block")
            + ", "
            + Bytes.readableSize(total)
            + ", that "
            + server
            + " lacks.");
    try (ProgressDisplay bar = terminal.bar("send")) {
      return server.deploy(
          options,
          out -> {
            out.write(Bytes.copyOf(CarFraming.header(List.of(root))));
            long sent = 0;
            long lineAt = System.nanoTime();
            for (Cid cid : missing) {
              Block block = blocks.get(cid);
              out.write(Bytes.copyOf(CarFraming.prefix(block)));
              Channels.newChannel(out).write(block.data());
              sent += block.size();
              bar.update(sent, total);
              if (!terminal.interactive() && System.nanoTime() - lineAt > LINE_EVERY_NANOS) {
                lineAt = System.nanoTime();
                terminal.message(
                    "Sent " + Bytes.readableSize(sent) + " of " + Bytes.readableSize(total) + ".");
              }
            }
          });
    }
  }

  /** The store knows the size of a leaf without reading and verifying it. */
  private long sizeOf(List<Cid> cids) throws IOException {
    long size = 0;
    for (Cid cid : cids) {
      OptionalInt leaf = blocks.leafSize(cid);
      size += leaf.isPresent() ? leaf.getAsInt() : blocks.get(cid).size();
    }
    return size;
  }
}
