package dev.gangway.publish;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.gangway.backend.BlockStream;
import dev.gangway.cid.Cid;
import dev.gangway.failure.GatewayException;
import dev.gangway.ipns.IpnsRecord;
import dev.gangway.path.ContentPath;
import dev.gangway.path.ImmutablePath;
import dev.gangway.path.IpnsName;
import dev.gangway.store.BlockStore;
import dev.gangway.store.Holder;
import dev.gangway.store.HolderEditor;
import java.io.IOException;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;

/**
 * The one way in which content is uploaded, pinned, unpinned and named. Each change is checked and
 * made with the store locked, and reaches the replicas before its method returns. It is safe for
 * many threads and processes.
 *
 * <p>The blocks that a method is given are read with the store locked, so they must come from a
 * {@link Spool} or the local disk, and never from a client or the network.
 */
public final class Publications {
  private final BlockStore store;
  private final OwnNames names;
  private final Replicas replicas;
  private final Holder.Origin origin;
  private final Optional<String> owner;
  private final boolean ownPinsOnly;

  /**
   * The roots of recursive pins that have lately been sent to the replicas. Pointing a name at one
   * of them need not send its blocks again.
   */
  private final Cache<Cid, Boolean> sharedDags;

  public Publications(BlockStore store, OwnNames names, Replicas replicas, Holder.Origin origin) {
    this.store = store;
    this.names = names;
    this.replicas = replicas;
    this.origin = origin;
    this.owner = Optional.empty();
    this.ownPinsOnly = false;
    this.sharedDags = Caffeine.newBuilder().executor(Runnable::run).maximumSize(1000).build();
  }

  private Publications(Publications all, String owner, boolean ownPinsOnly) {
    this.store = all.store;
    this.names = all.names;
    this.replicas = all.replicas;
    this.origin = all.origin;
    this.owner = Optional.of(owner);
    this.ownPinsOnly = ownPinsOnly;
    this.sharedDags = all.sharedDags;
  }

  /**
   * Returns a view whose uploads and pins belong to a token.
   *
   * @param ownPinsOnly whether the view sees, and can release, only that token's pins
   */
  public Publications by(String token, boolean ownPinsOnly) {
    return new Publications(this, token, ownPinsOnly);
  }

  /** Returns the pins, oldest first. */
  public List<Pin> pins() throws IOException {
    return Pin.among(visible(store.holders().all()));
  }

  /** Stores blocks without marking them to be announced. */
  public Holder add(String name, BlockStore.Producer content) throws IOException {
    return shared(
        store
            .holders()
            .change(
                holders ->
                    holders.add(
                        name, new Holder.Terms(Holder.Retention.IMPORT, false, origin), content)));
  }

  /** Stores and announces blocks that have no pin. They stay until they are removed. */
  public Holder upload(BlockStream blocks, List<Cid> roots) throws IOException {
    return shared(
        store
            .holders()
            .change(
                holders ->
                    holders.add("", announced(Holder.Retention.IMPORT), producer(blocks, roots))));
  }

  /** Pins what {@code content} makes, which is one root and all that the pin needs. */
  public Holder pin(String name, BlockStore.Producer content) throws IOException {
    return shared(
        store
            .holders()
            .change(
                holders -> holders.add(name, announced(Holder.Retention.RECURSIVE_PIN), content)));
  }

  /**
   * Pins a root. {@code blocks} are its whole DAG, or for a pin that is not recursive its one
   * block.
   */
  public Holder pin(Pin pin, BlockStream blocks) throws IOException {
    return shared(store.holders().change(holders -> pin(holders, pin, blocks)));
  }

  /**
   * Stores blocks, and pins each root whose whole DAG is then in the store. Returns why the other
   * roots could not be pinned. As in Kubo, a block that no root leads to is garbage.
   *
   * @param allOrNone whether one incomplete root leaves all roots unpinned. If false, the complete
   *     roots are pinned, and all the blocks are kept as an upload.
   */
  public Map<Cid, String> uploadAndPin(
      BlockStream blocks, List<Cid> roots, String name, boolean allOrNone) throws IOException {
    Map<Cid, String> failures = new LinkedHashMap<>();
    List<Holder> made = new ArrayList<>();
    store
        .holders()
        .change(
            holders -> {
              // The blocks must be readable before the roots can be walked. A crash leaves them as
              // garbage.
              var unused =
                  holders.add(
                      "",
                      new Holder.Terms(Holder.Retention.GARBAGE, false, origin),
                      producer(blocks, roots));
              for (Cid root : roots) {
                try {
                  DagBlocks.stored(store, root, true).writeTo(block -> {});
                } catch (GatewayException e) {
                  failures.put(root, String.valueOf(e.getMessage()));
                }
              }
              if (allOrNone && !failures.isEmpty()) {
                return made;
              }
              if (!failures.isEmpty() || roots.isEmpty()) {
                made.add(
                    holders.add("", announced(Holder.Retention.IMPORT), producer(blocks, roots)));
              }
              for (Cid root : roots) {
                if (!failures.containsKey(root)) {
                  made.add(
                      pin(holders, new Pin(root, true, name), DagBlocks.stored(store, root, true)));
                }
              }
              return made;
            });
    for (Holder holder : made) {
      shared(holder);
    }
    return failures;
  }

  /**
   * Releases every pin of these roots, or none if one cannot be released. Their blocks are no
   * longer announced, and are served until garbage is collected.
   *
   * @param recursive whether a recursive pin may be released
   */
  public void unpin(List<Cid> roots, boolean recursive) throws IOException {
    store
        .holders()
        .change(
            holders -> {
              for (Cid root : roots) {
                if (findPin(root)
                        .orElseThrow(() -> refusal("not pinned or pinned indirectly"))
                        .recursive()
                    && !recursive) {
                  throw refusal(root + " is pinned recursively");
                }
              }
              holders.release(pinsOf(roots));
              return roots;
            });
  }

  /** Returns the pin of {@code from}, or throws unless a pin of {@code to} may take its place. */
  public Pin requireUpdatable(Cid from, Cid to) throws IOException {
    Pin old =
        findPin(from)
            .filter(Pin::recursive)
            .orElseThrow(() -> refusal("'from' cid was not recursively pinned already"));
    if (!from.equals(to) && findPin(to).filter(Pin::recursive).isPresent()) {
      throw refusal("'to' cid was already recursively pinned");
    }
    return old;
  }

  public Optional<Pin> findPin(Cid root) throws IOException {
    return Pin.among(visible(store.holders().of(root))).stream().findFirst();
  }

  /**
   * Points a name at a value. From then on the name keeps the stored blocks of that value from
   * being collected.
   *
   * @param sequence the sequence number to use, which must be higher than any before it
   * @param mustBeWhole whether to refuse a value whose DAG is not all in the store
   */
  public IpnsRecord publish(
      String label,
      ContentPath value,
      RecordTerms terms,
      OptionalLong sequence,
      boolean mustBeWhole)
      throws IOException {
    return publish(label, value, terms, sequence, mustBeWhole, NameVersion.Cause.by(owner));
  }

  /** Returns the deploys and rollbacks of this view. */
  public Deploys deploys() {
    return new Deploys(this, store, names, announced(Holder.Retention.RECURSIVE_PIN));
  }

  IpnsRecord publish(
      String label,
      ContentPath value,
      RecordTerms terms,
      OptionalLong sequence,
      boolean mustBeWhole,
      NameVersion.Cause cause)
      throws IOException {
    IpnsName.Key key = names.keyOf(label).name();
    Optional<Cid> root = rootOf(value);
    // The content is sent to the replicas first, since a running server passes a record on to them
    // as soon as it is stored.
    if (root.isPresent()
        && !replicas.equals(Replicas.NONE)
        && sharedDags.getIfPresent(root.get()) == null) {
      Optional<Holder> version =
          store.holders().change(holders -> holders.holdVersion(key, root.get(), origin));
      if (version.isPresent()) {
        shared(version.get());
      }
    }
    IpnsRecord published =
        store
            .holders()
            .change(
                holders -> {
                  Optional<Cid> before =
                      store.records().findIntact(key).flatMap(record -> rootOf(record.value()));
                  Optional<Holder> version =
                      root.isPresent()
                          ? holders.holdVersion(key, root.get(), origin)
                          : Optional.empty();
                  IpnsRecord record;
                  try {
                    if (mustBeWhole
                        && version
                            .flatMap(held -> held.terms().version())
                            .filter(Holder.Version::whole)
                            .isEmpty()) {
                      throw refusal(
                          value + " is no longer stored whole, so the name was left as it was");
                    }
                    record = names.publish(label, value, terms, sequence, cause);
                  } catch (GatewayException refused) {
                    if (root.isPresent() && !before.equals(root)) {
                      dropSpareVersions(holders, key, root.get());
                    }
                    throw refused;
                  }
                  if (before.isPresent() && !before.equals(root)) {
                    dropSpareVersions(holders, key, before.get());
                  }
                  return record;
                });
    replicas.share(published);
    return published;
  }

  /**
   * Drops a name's version of a root if another holder keeps that root too. Otherwise the version
   * is left for the garbage collector, as visitors may still be reading its blocks.
   */
  private void dropSpareVersions(HolderEditor holders, IpnsName.Key key, Cid root)
      throws IOException {
    List<Holder> all = store.holders().of(root);
    for (Holder each : all) {
      if (each.terms().version().filter(version -> version.key().equals(key)).isPresent()
          && all.stream()
              .anyMatch(other -> other.id() != each.id() && other.blocks() >= each.blocks())) {
        holders.drop(each);
        return;
      }
    }
  }

  private Holder pin(HolderEditor holders, Pin pin, BlockStream blocks) throws IOException {
    if (!pin.recursive() && findPin(pin.root()).filter(Pin::recursive).isPresent()) {
      throw refusal("pin: " + pin.root() + " already pinned recursively");
    }
    return holders.add(
        pin.name(),
        announced(pin.recursive() ? Holder.Retention.RECURSIVE_PIN : Holder.Retention.DIRECT_PIN),
        producer(blocks, List.of(pin.root())));
  }

  private List<Holder> pinsOf(List<Cid> roots) throws IOException {
    List<Holder> pins = new ArrayList<>();
    for (Cid root : new LinkedHashSet<>(roots)) {
      visible(store.holders().of(root)).stream()
          .filter(each -> each.retention().isPin())
          .forEach(pins::add);
    }
    return pins;
  }

  Holder shared(Holder holder) throws IOException {
    replicas.share(holder, store.blocksOf(holder.toImport()));
    if (holder.retention() == Holder.Retention.RECURSIVE_PIN) {
      holder.roots().forEach(root -> sharedDags.put(root, true));
    }
    return holder;
  }

  private Holder.Terms announced(Holder.Retention retention) {
    return new Holder.Terms(retention, true, origin, Optional.empty(), owner);
  }

  private List<Holder> visible(List<Holder> holders) {
    return ownPinsOnly
        ? holders.stream().filter(each -> each.terms().owner().equals(owner)).toList()
        : holders;
  }

  private static BlockStore.Producer producer(BlockStream blocks, List<Cid> roots) {
    return sink -> {
      blocks.writeTo(sink);
      return roots;
    };
  }

  private static Optional<Cid> rootOf(ContentPath value) {
    return value.immutable().map(ImmutablePath::root);
  }

  private static GatewayException refusal(String why) {
    return new GatewayException(GatewayException.Kind.BAD_REQUEST, why);
  }
}
