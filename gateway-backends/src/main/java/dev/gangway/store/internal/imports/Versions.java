package dev.gangway.store.internal.imports;

import dev.gangway.block.Block;
import dev.gangway.cid.Cid;
import dev.gangway.failure.GatewayException;
import dev.gangway.ipns.IpnsRecord;
import dev.gangway.path.ImmutablePath;
import dev.gangway.path.IpnsName;
import dev.gangway.store.Holder;
import dev.gangway.store.StoredRecords;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/**
 * The holders that keep what names point to. A version is live while its name's stored record
 * points to its root. The record alone decides, so no crash can leave a record and its version in
 * disagreement.
 */
public final class Versions {
  private Versions() {}

  /**
   * Makes a version that holds the stored blocks of a DAG. Returns nothing if not even the root is
   * stored.
   */
  public static Optional<Holder> hold(
      StoreTransaction transaction,
      IpnsName.Key key,
      Cid root,
      boolean announced,
      Holder.Origin origin)
      throws IOException {
    if (!Block.isInline(root) && transaction.index().locate(root.multihash()).isEmpty()) {
      return Optional.empty();
    }
    Optional<Holder> pin = recursivePinOf(transaction.index(), root);
    try (ImportWriter writer = new ImportWriter(transaction)) {
      boolean whole = true;
      if (pin.isPresent()) {
        writer.holdAllOf(pin.get());
      } else {
        whole = new StoredDags(transaction).visitStored(root, writer::holdStored);
      }
      return Optional.of(
          writer.commit(
              "/ipns/" + key,
              List.of(root),
              new Holder.Terms(
                  Holder.Retention.VERSION,
                  announced,
                  origin,
                  Optional.of(new Holder.Version(key, whole)))));
    }
  }

  /**
   * Drops the garbage and the versions that are no longer live. First, each name that has no
   * complete version takes hold of its stored content, which it could otherwise lose. That covers
   * content which was stored after the record, and records that never had a version.
   */
  static void dropEnded(StoreTransaction transaction, StoredRecords records) throws IOException {
    if (ended(transaction.index(), records).isEmpty()) {
      return;
    }
    for (IpnsName.Key key : records.names()) {
      Optional<Cid> root = records.findIntact(key).flatMap(Versions::rootOf);
      if (root.isPresent() && recursivePinOf(transaction.index(), root.get()).isEmpty()) {
        List<Holder> own =
            transaction.index().holdersOf(root.get()).stream()
                .filter(
                    each ->
                        each.terms()
                            .version()
                            .filter(version -> version.key().equals(key))
                            .isPresent())
                .toList();
        if (own.stream().noneMatch(each -> each.terms().version().orElseThrow().whole())) {
          var unused =
              hold(
                  transaction,
                  key,
                  root.get(),
                  own.stream().anyMatch(each -> each.terms().announced()),
                  Holder.Origin.COMMAND);
        }
      }
    }
    for (Holder holder : ended(transaction.index(), records)) {
      transaction.drop(holder.id());
    }
    transaction.commit();
  }

  private static List<Holder> ended(StoreIndex index, StoredRecords records) throws IOException {
    List<Holder> ended = new ArrayList<>();
    for (Holder holder : index.holders()) {
      Optional<Holder.Version> version = holder.terms().version();
      if (holder.retention() == Holder.Retention.GARBAGE
          || (version.isPresent() && !isLive(holder, version.get().key(), records))) {
        ended.add(holder);
      }
    }
    return ended;
  }

  private static boolean isLive(Holder version, IpnsName.Key key, StoredRecords records)
      throws IOException {
    try {
      return records
          .find(key)
          .flatMap(Versions::rootOf)
          .filter(version.roots()::contains)
          .isPresent();
    } catch (GatewayException damaged) {
      return true; // A damaged record may have pointed here.
    }
  }

  private static Optional<Cid> rootOf(IpnsRecord record) {
    return record.value().immutable().map(ImmutablePath::root);
  }

  private static Optional<Holder> recursivePinOf(StoreIndex index, Cid root) throws IOException {
    return index.holdersOf(root).stream()
        .filter(each -> each.retention() == Holder.Retention.RECURSIVE_PIN)
        .findFirst();
  }
}
