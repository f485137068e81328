package dev.gangway.rpc;

import dev.gangway.cid.Cid;
import dev.gangway.dag.BlocksBackend;
import dev.gangway.failure.GatewayException;
import dev.gangway.internal.budget.RequestBudget;
import dev.gangway.path.ImmutablePath;
import dev.gangway.publish.Pins;
import dev.gangway.publish.Spool;
import dev.gangway.store.BlockStore;
import dev.gangway.store.Import;
import java.io.IOException;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** Stores what a call has uploaded, whole or not at all. */
record Uploads(BlockStore store, Pins pins, Path spools) {
  Spool newSpool() throws IOException {
    return new Spool(spools);
  }

  /** Stores blocks with no pin. */
  Import keep(Spool blocks, List<Cid> roots) throws IOException {
    return add(blocks, roots, "", Import.Role.UPLOADED);
  }

  /** Stores blocks that are known to be the whole DAGs of their roots, and pins those. */
  void pinWhole(Spool blocks, List<Cid> roots, String name) throws IOException {
    if (roots.size() == 1) {
      pins.adopt(add(blocks, roots, name, Import.Role.PINNED));
    } else {
      pinAll(blocks, roots, name);
    }
  }

  /**
   * Stores blocks, and pins each root whose DAG is then in the store. Returns why the others could
   * not be.
   */
  Map<Cid, String> pin(Spool blocks, List<Cid> roots, String name) throws IOException {
    Import upload = keep(blocks, roots);
    Map<Cid, String> failures = new HashMap<>();
    for (Cid root : roots) {
      try {
        pins.addStored(root, name, true);
      } catch (GatewayException e) {
        failures.put(root, e.getMessage());
      }
    }
    if (failures.isEmpty() && !roots.isEmpty()) {
      pins.remove(upload); // As in Kubo, what no root leads to is garbage.
    }
    return failures;
  }

  /** Stores blocks and pins all their roots, or else none. What has then been stored is garbage. */
  void pinAll(Spool blocks, List<Cid> roots, String name) throws IOException {
    Import upload = keep(blocks, roots);
    try {
      for (Cid root : roots) {
        Pins.walk(new BlocksBackend(store), ImmutablePath.of(root), true, block -> {});
      }
      for (Cid root : roots) {
        pins.addStored(root, name, true);
      }
    } catch (GatewayException e) {
      pins.remove(upload);
      throw new RpcException("pin: " + e.getMessage());
    }
    pins.remove(upload);
  }

  private Import add(Spool blocks, List<Cid> roots, String name, Import.Role role)
      throws IOException {
    RequestBudget.pause();
    return store.add(
        name,
        role,
        sink -> {
          blocks.writeTo(sink);
          return roots;
        });
  }
}
