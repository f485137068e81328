package dev.gangway.publish;

import dev.gangway.backend.Backend;
import dev.gangway.backend.BlockStream;
import dev.gangway.block.BlockSink;
import dev.gangway.cid.Cid;
import dev.gangway.path.ImmutablePath;
import dev.gangway.store.BlockStore;
import dev.gangway.store.Holder;
import dev.gangway.store.Import;
import java.io.IOException;
import java.time.InstantSource;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;

/**
 * The pins in a store. It is safe for many threads.
 *
 * @deprecated use {@link Publications}, which also looks after names and replicas
 */
@Deprecated
public final class Pins {
  private final BlockStore store;
  private final Publications publications;

  public Pins(BlockStore store) {
    this.store = store;
    this.publications =
        new Publications(
            store,
            new OwnNames(new Keys(store.directory()), store.records(), InstantSource.system()),
            Replicas.NONE,
            Holder.Origin.COMMAND);
  }

  /** As {@link DagBlocks#walk}. */
  public static Cid walk(Backend backend, ImmutablePath path, boolean recursive, BlockSink sink)
      throws IOException {
    return DagBlocks.walk(backend, path, recursive, sink);
  }

  /** Pins a DAG that is in the store. It fails as {@code MISSING_BLOCK} if a part of it is not. */
  public Import addStored(Cid root, String name, boolean recursive) throws IOException {
    return add(root, name, recursive, DagBlocks.stored(store, root, recursive));
  }

  /** As {@link Publications#pin(Pin, BlockStream)}. */
  public Import add(Cid root, String name, boolean recursive, BlockStream blocks)
      throws IOException {
    return publications.pin(new Pin(root, recursive, name), blocks).toImport();
  }

  /** Returns its argument unchanged, since a pin does not replace the other pins of its root. */
  public Import adopt(Import pin) throws IOException {
    return pin;
  }

  /** Returns the newest pin of a root, and a recursive one before a direct one. */
  public Optional<Import> find(Cid root) throws IOException {
    return store.importsOf(root).stream()
        .filter(each -> each.role().isPin())
        .max(
            Comparator.comparing((Import each) -> each.role() == Import.Role.PINNED)
                .thenComparing(Import::id));
  }

  public List<Import> all() throws IOException {
    return store.imports().stream().filter(each -> each.role().isPin()).toList();
  }

  /** Lists the blocks below a recursive pin's root, each once. */
  public void listBelow(Import pin, BlockSink sink) throws IOException {
    Cid root = pin.roots().get(0);
    DagBlocks.stored(store, root, true)
        .writeTo(
            block -> {
              if (!block.cid().equals(root)) {
                sink.accept(block);
              }
            });
  }

  /**
   * Unpins its root. The blocks are no longer announced, and are served until garbage is collected.
   */
  public void remove(Import pin) throws IOException {
    if (!pin.role().isPin()) {
      var unused = store.relabel(pin.id(), pin.name(), Import.Role.UNPINNED);
    } else if (find(pin.roots().get(0)).isPresent()) {
      publications.unpin(List.of(pin.roots().get(0)), true);
    }
  }
}
