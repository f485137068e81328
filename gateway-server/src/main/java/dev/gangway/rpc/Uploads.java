package dev.gangway.rpc;

import dev.gangway.cid.Cid;
import dev.gangway.internal.budget.RequestBudget;
import dev.gangway.publish.Pin;
import dev.gangway.publish.Publications;
import dev.gangway.publish.Spool;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;

/**
 * Spools a call's blocks to the disk until all have arrived, and then stores them through {@link
 * Publications}. {@code stored} is told of their roots.
 */
record Uploads(Publications publications, Path spools, Consumer<List<Cid>> stored) {
  Spool newSpool() throws IOException {
    return new Spool(spools);
  }

  /** Stores blocks with no pin. */
  void keep(Spool blocks, List<Cid> roots) throws IOException {
    RequestBudget.pause();
    var unused = publications.upload(blocks, roots);
    stored.accept(roots);
  }

  /** Stores blocks that are known to be the whole DAGs of their roots, and pins the roots. */
  void pinWhole(Spool blocks, List<Cid> roots, String name) throws IOException {
    if (roots.size() == 1) {
      RequestBudget.pause();
      var unused = publications.pin(new Pin(roots.get(0), true, name), blocks);
      stored.accept(roots);
    } else {
      pinAll(blocks, roots, name);
    }
  }

  /** Stores blocks and pins all their roots, or else none. */
  void pinAll(Spool blocks, List<Cid> roots, String name) throws IOException {
    Optional<String> failure = pinComplete(blocks, roots, name, true).values().stream().findFirst();
    if (failure.isPresent()) {
      throw new RpcException("pin: " + failure.get());
    }
  }

  /** As {@link Publications#uploadAndPin}. */
  Map<Cid, String> pinComplete(Spool blocks, List<Cid> roots, String name, boolean allOrNone)
      throws IOException {
    RequestBudget.pause();
    Map<Cid, String> failures = publications.uploadAndPin(blocks, roots, name, allOrNone);
    if (failures.isEmpty() || !allOrNone) {
      stored.accept(roots);
    }
    return failures;
  }
}
