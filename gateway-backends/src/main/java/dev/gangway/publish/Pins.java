package dev.gangway.publish;

import dev.gangway.backend.Backend;
import dev.gangway.backend.BlockStream;
import dev.gangway.backend.Opened;
import dev.gangway.backend.Selection;
import dev.gangway.block.BlockSink;
import dev.gangway.cid.Cid;
import dev.gangway.dag.BlocksBackend;
import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;
import dev.gangway.internal.budget.RequestBudget;
import dev.gangway.path.ImmutablePath;
import dev.gangway.store.BlockStore;
import dev.gangway.store.Import;
import java.io.IOException;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicBoolean;

/** The pins in a store. Each is an import that has one root. It is safe for many threads. */
public final class Pins {
  private final BlockStore store;
  private final Backend stored;

  public Pins(BlockStore store) {
    this.store = store;
    this.stored = new BlocksBackend(store);
  }

  /**
   * Reads the blocks that a pin of a path needs, without those that lead to it. Returns their root.
   */
  public static Cid walk(Backend backend, ImmutablePath path, boolean recursive, BlockSink sink)
      throws IOException {
    try (Opened<BlockStream> car =
        backend.car(path, recursive ? Selection.ALL : Selection.BLOCK, false)) {
      Cid root = car.path().cid();
      AtomicBoolean reached = new AtomicBoolean(root.multihash().isIdentity());
      car.content()
          .writeTo(
              block -> {
                RequestBudget.sent(block.size() + 1L);
                if (reached.get() || block.cid().equals(root)) {
                  reached.set(true);
                  sink.accept(block);
                }
              });
      return root;
    }
  }

  /** Pins a DAG that is in the store. It fails as {@code MISSING_BLOCK} if a part of it is not. */
  public Import addStored(Cid root, String name, boolean recursive) throws IOException {
    return add(
        root, name, recursive, sink -> walk(stored, ImmutablePath.of(root), recursive, sink));
  }

  /**
   * Keeps {@code blocks}, which are all that the pin needs. The store is locked meanwhile, so they
   * must not wait for the network.
   */
  public Import add(Cid root, String name, boolean recursive, BlockStream blocks)
      throws IOException {
    if (!recursive && find(root).filter(pin -> pin.role() == Import.Role.PINNED).isPresent()) {
      throw new GatewayException(Kind.BAD_REQUEST, "pin: " + root + " already pinned recursively");
    }
    return adopt(
        store.add(
            name,
            recursive ? Import.Role.PINNED : Import.Role.PINNED_DIRECTLY,
            sink -> {
              blocks.writeTo(sink);
              return List.of(root);
            }));
  }

  /** Makes a new pin the only one of its root. */
  public Import adopt(Import pin) throws IOException {
    for (Import other : store.importsOf(pin.roots().get(0))) {
      if (other.role().isPin() && other.id() < pin.id()) {
        var unused = store.remove(other.id());
      }
    }
    return pin;
  }

  public Optional<Import> find(Cid root) throws IOException {
    return store.importsOf(root).stream().filter(each -> each.role().isPin()).findFirst();
  }

  public List<Import> all() throws IOException {
    return store.imports().stream().filter(each -> each.role().isPin()).toList();
  }

  /** Lists the blocks below a recursive pin's root, each once. */
  public void listBelow(Import pin, BlockSink sink) throws IOException {
    Cid root = pin.roots().get(0);
    walk(
        stored,
        ImmutablePath.of(root),
        true,
        block -> {
          if (!block.cid().equals(root)) {
            sink.accept(block);
          }
        });
  }

  /** Its blocks are no longer announced, and are served until garbage is collected. */
  public void remove(Import pin) throws IOException {
    var unused = store.relabel(pin.id(), pin.name(), Import.Role.UNPINNED);
  }
}
