package dev.gangway.rpc;

import dev.gangway.cid.Cid;
import dev.gangway.internal.budget.RequestBudget;
import dev.gangway.publish.Pin;
import dev.gangway.publish.Publications;
import dev.gangway.publish.Spool;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;

/**
 * Spools a call's blocks to the disk until all have arrived, and then stores them through {@link
 * Publications}.
 */
record Uploads(Publications publications, Path spools) {
  Spool newSpool() throws IOException {
    return new Spool(spools);
  }

  /** Stores blocks with no pin. */
  void keep(Spool blocks, List<Cid> roots) throws IOException {
    RequestBudget.pause();
    var unused = publications.upload(blocks, roots);
  }

  /** Stores blocks that are known to be the whole DAGs of their roots, and pins the roots. */
  void pinWhole(Spool blocks, List<Cid> roots, String name) throws IOException {
    if (roots.size() == 1) {
      RequestBudget.pause();
      var unused = publications.pin(new Pin(roots.get(0), true, name), blocks);
    } else {
      pinAll(blocks, roots, name);
    }
  }

  /** Stores blocks and pins all their roots, or else none. */
  void pinAll(Spool blocks, List<Cid> roots, String name) throws IOException {
    RequestBudget.pause();
    Optional<String> failure =
        publications.uploadAndPin(blocks, roots, name, true).values().stream().findFirst();
    if (failure.isPresent()) {
      throw new RpcException("pin: " + failure.get());
    }
  }
}
