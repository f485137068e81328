package dev.gangway.publish;

import dev.gangway.cid.Cid;
import dev.gangway.failure.GatewayException;
import dev.gangway.ipns.IpnsRecord;
import dev.gangway.path.ContentPath;
import dev.gangway.path.IpnsName;
import dev.gangway.shared.Publisher;
import dev.gangway.store.BlockStore;
import dev.gangway.store.Holder;
import dev.gangway.store.HolderEditor;
import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.OptionalLong;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Gives names new versions, takes them back to earlier ones, and lets old ones go. Each deployed
 * version has a pin, and one that a deploy has made is marked with the name. It is safe for many
 * threads and processes.
 */
public final class Deploys {
  /**
   * Judges content before it goes live, and refuses it by throwing. In a deploy the store is locked
   * meanwhile.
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

  /** Thrown when a step has failed after the new version went live. */
  public static final class AlreadyLive extends IOException {
    private static final long serialVersionUID = 1L;

    public AlreadyLive(String step, IOException cause) {
      super("the new version is live, but " + step + ": " + cause.getMessage(), cause);
    }
  }

  /** A pin that no version names may belong to a deploy that is under way, until it is this old. */
  private static final Duration ABANDONED_AFTER = Duration.ofDays(1);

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
   * has. Nothing is kept if the check refuses the content, or the DAG is not whole. Returns how
   * many earlier versions have been let go.
   *
   * @throws GatewayException {@code MISSING_BLOCK} if the DAG is not whole
   */
  public long deploy(Order order, BlockStore.Producer blocks, Check check) throws IOException {
    IpnsName.Key key = names.keyOf(order.label()).name();
    Holder pin =
        publications.shared(
            store
                .holders()
                .change(
                    holders ->
                        pinChecked(
                            holders, order.name(), pinTerms.deployedTo(key), blocks, check)));
    goLive(order, key, pin);
    try {
      return order.keep().isEmpty()
          ? 0
          : store.holders().change(holders -> prune(holders, key, order.keep().getAsInt()));
    } catch (IOException e) {
      throw new AlreadyLive("the old ones could not be let go", e);
    }
  }

  /**
   * Makes an earlier version live: the one with a number or CID, or else the one before the live
   * one.
   */
  public IpnsRecord rollBack(String label, Optional<String> wanted, Check check)
      throws IOException {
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
    if (version.content().isPresent()) {
      check.run(version.content().get().root());
    }
    return publications.publish(
        label,
        ContentPath.parse(version.value()),
        names.owned(key).map(OwnNames.Owned::terms).orElse(RecordTerms.DEFAULT),
        OptionalLong.empty(),
        version.content().isPresent(),
        new NameVersion.Cause(pinTerms.owner(), Optional.of(version.sequence())));
  }

  private void goLive(Order order, IpnsName.Key key, Holder pin) throws IOException {
    ContentPath value = ContentPath.of(pin.roots().get(0));
    try {
      var unused =
          publications.publish(order.label(), value, order.terms(), OptionalLong.empty(), true);
    } catch (Publisher.NotPublishedException e) {
      throw e;
    } catch (IOException e) {
      if (store.records().findIntact(key).map(IpnsRecord::value).equals(Optional.of(value))) {
        throw new AlreadyLive("its history could not be written", e);
      }
      if (pin.terms().request().isPresent()
          && names.versions(key).stream()
              .noneMatch(line -> line.value().equals(value.toString()))) {
        var unused = store.remove(pin.id());
      }
      throw e;
    }
  }

  /**
   * The blocks must be readable before they can be checked. They wait as garbage, which is never
   * announced.
   */
  private Holder pinChecked(
      HolderEditor holders,
      String name,
      Holder.Terms terms,
      BlockStore.Producer blocks,
      Check check)
      throws IOException {
    Holder staged =
        holders.add(
            name, new Holder.Terms(Holder.Retention.GARBAGE, false, pinTerms.origin()), blocks);
    Cid root = staged.roots().get(0);
    try {
      check.run(root);
      // A pin that the owner has made by other means keeps the version too, and is never let go by
      // a deploy.
      Optional<Holder> pinned =
          store.holders().of(root).stream()
              .filter(
                  each ->
                      each.retention() == Holder.Retention.RECURSIVE_PIN
                          && each.terms().request().isEmpty()
                          && each.terms().owner().equals(terms.owner())
                          && each.name().equals(name))
              .findFirst();
      return pinned.isPresent() ? pinned.get() : holders.holdWhole(name, root, terms);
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
    Set<String> ended = old.stream().map(NameVersion::value).collect(Collectors.toSet());
    Set<String> known =
        Stream.concat(
                history.lines().stream().map(NameVersion::value),
                history.record().map(record -> record.value().toString()).stream())
            .collect(Collectors.toSet());
    Optional<String> replaced = history.lastChange().flatMap(NameVersion::before);
    for (Holder pin : holders.madeFor(pinTerms.deployedTo(key).request().orElseThrow())) {
      String value = ContentPath.of(pin.roots().get(0)).toString();
      if (ended.contains(value) && replaced.equals(Optional.of(value))) {
        holders.release(List.of(pin));
      } else if (ended.contains(value)
          || (!known.contains(value) && pin.time().plus(ABANDONED_AFTER).isBefore(Instant.now()))) {
        holders.drop(pin);
      }
    }
    if (!old.isEmpty()) {
      names.forget(key, old);
    }
    return ended.size();
  }
}
