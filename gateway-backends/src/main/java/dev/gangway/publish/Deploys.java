package dev.gangway.publish;

import dev.gangway.cid.Cid;
import dev.gangway.failure.GatewayException;
import dev.gangway.ipns.IpnsRecord;
import dev.gangway.path.ContentPath;
import dev.gangway.path.IpnsName;
import dev.gangway.store.BlockStore;
import dev.gangway.store.Holder;
import dev.gangway.store.HolderEditor;
import java.io.IOException;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.OptionalLong;
import java.util.Set;

/**
 * Gives names new versions, takes them back to earlier ones, and lets old ones go. Each deployed
 * version has a pin, which the name's history records. It is safe for many threads and processes.
 */
public final class Deploys {

  /**
   * Judges content before it goes live, with the store locked. It refuses the content by throwing.
   */
  public interface Check {
    void run(Cid root) throws IOException;
  }

  /**
   * What is to be deployed.
   *
   * @param label the label of the name's key
   * @param name what the version's pin is called
   * @param keep how many versions to keep, if not all
   */
  public record Order(String label, String name, RecordTerms terms, OptionalInt keep) {}

  /** The name's new record, and how many earlier versions have been let go. */
  public record Deployed(IpnsRecord record, long dropped) {}

  /** Thrown when a new version is live, but the old ones have not been let go. */
  public static final class NotPruned extends IOException {
    private static final long serialVersionUID = 1L;

    NotPruned(IOException cause) {
      super(
          "the new version is live, but the old ones could not be let go: " + cause.getMessage(),
          cause);
    }
  }

  private final Publications publications;
  private final BlockStore store;
  private final OwnNames names;
  private final Holder.Terms pinTerms;

  Deploys(Publications publications, BlockStore store, OwnNames names, Holder.Terms pinTerms) {
    this.publications = publications;
    this.store = store;
    this.names = names;
    this.pinTerms = pinTerms;
  }

  /**
   * Stores blocks, and points the name at their root. {@code blocks} may leave out what the store
   * has. Nothing is kept if the check refuses the content, or the DAG is not whole.
   *
   * @throws GatewayException {@code MISSING_BLOCK} if the DAG is not whole
   */
  public Deployed deploy(Order order, BlockStore.Producer blocks, Check check) throws IOException {
    IpnsName.Key key = names.keyOf(order.label()).name();
    Holder pin =
        publications.shared(
            store.holders().change(holders -> pinChecked(holders, order.name(), blocks, check)));
    IpnsRecord record =
        publications.publish(
            order.label(),
            ContentPath.of(pin.roots().get(0)),
            order.terms(),
            OptionalLong.empty(),
            true,
            new NameVersion.Cause(pinTerms.owner(), Optional.of(pin.id()), Optional.empty()));
    try {
      return new Deployed(
          record,
          order.keep().isEmpty()
              ? 0
              : store.holders().change(holders -> prune(holders, key, order.keep().getAsInt())));
    } catch (IOException e) {
      throw new NotPruned(e);
    }
  }

  /**
   * Makes an earlier version live: the one with a number or CID, or else the one before the live
   * one.
   */
  public IpnsRecord rollBack(String label, Optional<String> wanted) throws IOException {
    IpnsName.Key key = names.keyOf(label).name();
    History history = names.history(key);
    NameVersion version =
        (wanted.isPresent() ? history.find(wanted.get()) : history.previous())
            .orElseThrow(
                () ->
                    new GatewayException(
                        GatewayException.Kind.BAD_REQUEST,
                        "the key "
                            + label
                            + " has no "
                            + wanted.map(word -> "version " + word).orElse("earlier version")
                            + "; see \"gangway versions\""));
    return publications.publish(
        label,
        ContentPath.parse(version.value()),
        names.owned(key).map(OwnNames.Owned::terms).orElse(RecordTerms.DEFAULT),
        OptionalLong.empty(),
        version.content().isPresent(),
        new NameVersion.Cause(pinTerms.owner(), Optional.empty(), Optional.of(version.sequence())));
  }

  /**
   * The blocks must be readable before they can be checked. They wait as garbage, which is never
   * announced.
   */
  private Holder pinChecked(
      HolderEditor holders, String name, BlockStore.Producer blocks, Check check)
      throws IOException {
    Holder staged =
        holders.add(
            name, new Holder.Terms(Holder.Retention.GARBAGE, false, pinTerms.origin()), blocks);
    Cid root = staged.roots().get(0);
    try {
      check.run(root);
      return holders
          .holdWhole(name, root, pinTerms)
          .orElseThrow(
              () ->
                  new GatewayException(
                      GatewayException.Kind.MISSING_BLOCK,
                      "a block below " + root + " is not in the store"));
    } finally {
      if (store.holders().find(staged.id()).isPresent()) {
        holders.drop(staged);
      }
    }
  }

  /**
   * Lets go of all but the last versions. The one that has just been replaced becomes garbage, so
   * that open pages still get its scripts. The history changes last, so the next deploy finishes
   * what a crash has left.
   */
  private long prune(HolderEditor holders, IpnsName.Key key, int keep) throws IOException {
    History history = names.history(key);
    Set<NameVersion> old = new LinkedHashSet<>(history.lines());
    history.keeping(keep).forEach(old::remove);
    Set<Long> needed = pinsNeededBeside(key, old);
    Optional<String> replaced = history.lastChange().flatMap(NameVersion::before);
    for (NameVersion line : old) {
      Optional<Long> id = line.cause().pin().filter(pin -> !needed.contains(pin));
      Optional<Holder> pin = id.isPresent() ? store.holders().find(id.get()) : Optional.empty();
      if (pin.isPresent()
          && line.content()
              .map(content -> List.of(content.root()))
              .equals(Optional.of(pin.get().roots()))) {
        if (replaced.equals(Optional.of(line.value()))) {
          holders.release(List.of(pin.get()));
        } else {
          holders.drop(pin.get());
        }
      }
    }
    if (!old.isEmpty()) {
      names.forget(key, old);
    }
    return old.stream().map(NameVersion::value).distinct().count();
  }

  /** Two names that were given the same content share one pin. */
  private Set<Long> pinsNeededBeside(IpnsName.Key key, Set<NameVersion> old) throws IOException {
    Set<Long> needed = new HashSet<>();
    for (IpnsName.Key name : names.names()) {
      names.versions(name).stream()
          .filter(line -> !name.equals(key) || !old.contains(line))
          .forEach(line -> line.cause().pin().ifPresent(needed::add));
    }
    return needed;
  }
}
