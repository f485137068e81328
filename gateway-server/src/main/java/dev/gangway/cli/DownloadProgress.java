package dev.gangway.cli;

import dev.gangway.backend.Backend;
import dev.gangway.backend.Selection;
import dev.gangway.block.Block;
import dev.gangway.cid.Cid;
import dev.gangway.cid.Multicodec;
import dev.gangway.failure.GatewayException;
import dev.gangway.ipld.PbNode;
import dev.gangway.store.Meter;
import dev.gangway.unixfs.FileNode;
import dev.gangway.unixfs.UnixFsNode;
import java.io.IOException;
import java.util.concurrent.atomic.AtomicLong;

/** Counts the bytes that {@code get} has written, and shows them against what it expects. */
final class DownloadProgress {
  private final Meter meter;
  private long total = ProgressDisplay.UNKNOWN_TOTAL;
  private long done;

  DownloadProgress(Meter meter) {
    this.meter = meter;
  }

  void expect(long bytes) {
    total = bytes;
  }

  /**
   * Estimates the total from the top block, which has been fetched. The size is only what that
   * block claims, so it is used for the display alone.
   */
  void expect(Backend backend, Cid top, Selection selection) throws IOException {
    if (top.codec() != Multicodec.DAG_PB || selection.scope() == Selection.Scope.BLOCK) {
      return;
    }
    Block block = backend.block(top);
    try {
      if (selection.scope() == Selection.Scope.ALL) {
        AtomicLong sum = new AtomicLong(block.size());
        PbNode.parse(block.data(), link -> sum.addAndGet(link.size().orElse(0)));
        total = sum.get() > block.size() ? sum.get() : total;
      } else if (UnixFsNode.decode(block) instanceof FileNode file) {
        total = selection.length(file.size());
      }
    } catch (GatewayException malformed) {
      total = ProgressDisplay.UNKNOWN_TOTAL; // The download itself reports the bad block.
    }
  }

  void advance(long bytes) {
    done += bytes;
    meter.update(done, total);
  }

  boolean hasBegun() {
    return done > 0;
  }
}
