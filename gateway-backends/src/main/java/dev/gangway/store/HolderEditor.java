package dev.gangway.store;

import dev.gangway.cid.Cid;
import dev.gangway.failure.GatewayException;
import dev.gangway.path.IpnsName;
import dev.gangway.store.internal.imports.BackgroundSink;
import dev.gangway.store.internal.imports.ImportWriter;
import dev.gangway.store.internal.imports.StoreTransaction;
import dev.gangway.store.internal.imports.StoredDags;
import dev.gangway.store.internal.imports.Versions;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/**
 * Makes and ends holders during a {@link Holders#change}. Each step is durable, and seen by
 * readers, when it returns. A step that fails changes nothing, and the editor can be used further.
 */
public final class HolderEditor {
  private final StoreTransaction transaction;

  private interface Work<T> {
    T run() throws IOException;
  }

  private interface Step<T> {
    T run(ImportWriter writer) throws IOException;
  }

  /**
   * A holder that is to be made. With the retention {@code PARTIAL} it keeps only those of its
   * blocks that are new, and more may be gathered afterwards.
   */
  public record Addition(String name, Cid root, Holder.Terms terms, PendingBlocks blocks) {}

  HolderEditor(StoreTransaction transaction) {
    this.transaction = transaction;
  }

  /**
   * Stores every block that {@code producer} makes. If a holder with the same content, name and
   * terms exists, that one is returned instead of a new one. An empty {@code name} matches any
   * name.
   */
  public Holder add(String name, Holder.Terms terms, BlockStore.Producer producer)
      throws IOException {
    return commit(
        () ->
            write(
                writer -> {
                  try (BackgroundSink sink = new BackgroundSink(writer)) {
                    List<Cid> roots = producer.writeTo(sink);
                    sink.flush();
                    return writer.commit(name, roots, terms);
                  }
                }));
  }

  /**
   * Makes several holders in one step, all or none, and returns them in the same order. That takes
   * little longer than making one.
   */
  public List<Holder> addAll(List<Addition> additions) throws IOException {
    List<Holder> made =
        commit(
            () ->
                write(
                    first -> {
                      List<Holder> holders =
                          new ArrayList<>(List.of(finish(first, additions.get(0))));
                      for (Addition addition : additions.subList(1, additions.size())) {
                        try (ImportWriter writer = new ImportWriter(first)) {
                          holders.add(finish(writer, addition));
                        }
                      }
                      first.finishPacks();
                      return holders;
                    }));
    for (Addition addition : additions) {
      addition.blocks().nextPack();
    }
    return made;
  }

  /**
   * Returns the holders that were made for a queued pin or for the deploys of a name, oldest first.
   */
  public List<Holder> madeFor(String request) throws IOException {
    return transaction.index().holdersFor(request);
  }

  /** Has a name hold what is stored of a DAG. Returns nothing if not even the root is stored. */
  public Optional<Holder> holdVersion(IpnsName.Key key, Cid root, Holder.Origin origin)
      throws IOException {
    return commit(() -> Versions.hold(transaction, key, root, true, origin));
  }

  /**
   * Makes a holder of a DAG whose blocks are in the store.
   *
   * @throws GatewayException {@code MISSING_BLOCK} if one of them is not
   */
  public Holder holdWhole(String name, Cid root, Holder.Terms terms) throws IOException {
    return commit(
        () ->
            write(
                writer -> {
                  if (!new StoredDags(transaction).visitStored(root, writer::holdStored)) {
                    throw new GatewayException(
                        GatewayException.Kind.MISSING_BLOCK,
                        "a block below " + root + " is not in the store");
                  }
                  return writer.commit(name, List.of(root), terms);
                }));
  }

  /** Turns holders into garbage, all or none. Each is replaced by a holder with a new ID. */
  public void release(List<Holder> holders) throws IOException {
    commit(
        () -> {
          for (Holder holder : holders) {
            var unused =
                write(
                    writer ->
                        writer.replace(
                            holder,
                            holder.name(),
                            new Holder.Terms(
                                Holder.Retention.GARBAGE, false, holder.terms().origin())));
          }
          return holders;
        });
  }

  /** Ends a holder. Blocks that no other keeps stop being served at once. */
  public void drop(Holder holder) throws IOException {
    drop(List.of(holder));
  }

  /** As {@link #drop(Holder)}, all or none. */
  public void drop(List<Holder> holders) throws IOException {
    commit(
        () -> {
          for (Holder holder : holders) {
            transaction.drop(holder.id());
          }
          return holders;
        });
  }

  Holder replace(Holder holder, String name, Holder.Terms terms) throws IOException {
    return commit(() -> write(writer -> writer.replace(holder, name, terms)));
  }

  private static Holder finish(ImportWriter writer, Addition addition) throws IOException {
    boolean partial = addition.terms().retention() == Holder.Retention.PARTIAL;
    addition.blocks().placeNew(writer, partial);
    if (!partial) {
      addition.blocks().holdAll(writer);
    }
    return writer.finish(addition.name(), List.of(addition.root()), addition.terms());
  }

  private <T> T commit(Work<T> work) throws IOException {
    try {
      T result = work.run();
      transaction.commit();
      return result;
    } catch (IOException | RuntimeException e) {
      try {
        transaction.rollBack();
      } catch (IOException also) {
        e.addSuppressed(also);
      }
      throw e;
    }
  }

  private <T> T write(Step<T> step) throws IOException {
    try (ImportWriter writer = new ImportWriter(transaction)) {
      return step.run(writer);
    }
  }
}
