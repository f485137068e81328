package dev.gangway.publish;

import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;
import dev.gangway.internal.disk.DurableFiles;
import dev.gangway.internal.disk.FileStamp;
import dev.gangway.internal.disk.LockFile;
import dev.gangway.internal.text.Utf8;
import dev.gangway.ipns.IpnsRecord;
import dev.gangway.names.RecordSource;
import dev.gangway.names.ShortcutRecords;
import dev.gangway.path.ContentPath;
import dev.gangway.path.IpnsName;
import dev.gangway.store.BlockStore;
import dev.gangway.store.StoredRecords;
import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.time.InstantSource;
import java.time.temporal.ChronoUnit;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Set;
import java.util.function.LongFunction;
import java.util.stream.Stream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The names that have been published from a data directory. A sequence never goes back. It is safe
 * for many threads and processes.
 */
public final class OwnNames {
  private static final Logger LOG = LoggerFactory.getLogger(OwnNames.class);
  private static final String SUFFIX = ".json";

  /** A name whose key and record are both here. */
  record Owned(SigningKey key, NameState state, IpnsRecord record) {
    RecordTerms terms() {
      return new RecordTerms(
          state.lifetime(), Collections.min(List.of(record.ttl(), state.lifetime())));
    }

    Instant renewAt() {
      return record.expiry().minus(state.lifetime().dividedBy(2));
    }
  }

  private final Keys keys;
  private final StoredRecords records;
  private final InstantSource clock;

  public OwnNames(Keys keys, StoredRecords records, InstantSource clock) {
    this.keys = keys;
    this.records = records;
    this.clock = clock;
  }

  /**
   * Signs and stores the next record of a key. Use {@link Publications#publish} to have the name
   * keep its content in the store as well.
   *
   * @param sequence the sequence number to use, which must be higher than any before it
   */
  public IpnsRecord publish(
      String label, ContentPath value, RecordTerms terms, OptionalLong sequence)
      throws IOException {
    return publish(label, value, terms, sequence, NameVersion.Cause.UNKNOWN);
  }

  IpnsRecord publish(
      String label,
      ContentPath value,
      RecordTerms terms,
      OptionalLong sequence,
      NameVersion.Cause cause)
      throws IOException {
    SigningKey key = keyOf(label);
    try (LockFile unused = lock()) {
      Optional<NameState> state = NameState.read(fileOf(key.name()));
      Optional<Long> last =
          Stream.concat(
                  state.map(NameState::sequence).stream(),
                  records.findIntact(key.name()).map(IpnsRecord::sequence).stream())
              .max(Long::compareUnsigned);
      long next = sequence.orElse(last.map(used -> used + 1).orElse(0L));
      if (last.filter(used -> Long.compareUnsigned(next, used) <= 0).isPresent()) {
        throw new GatewayException(
            Kind.BAD_REQUEST, "sequence number must be greater than the current record sequence");
      }
      // An imported key may have signed higher sequence numbers elsewhere, even if it was used here
      // before.
      boolean checked = !keys.isImported(label) && state.map(NameState::checked).orElse(true);

      Optional<IpnsRecord> earlier = records.findIntact(key.name());
      // A name that was published by an older release has a record but no history, so its history
      // starts with that record.
      if (earlier.isPresent() && !Files.exists(historyOf(key.name()).file())) {
        note(
            earlier.get(),
            earlier.get().expiry().minus(state.map(NameState::lifetime).orElse(terms.lifetime())),
            Optional.empty(),
            NameVersion.Cause.UNKNOWN);
      }
      IpnsRecord record =
          store(
              new NameState(label, next, terms.lifetime(), checked, true),
              terms.sign(key, value, next, clock.instant()));
      keys.clearImported(label);
      note(record, clock.instant(), earlier, cause);
      return record;
    }
  }

  /**
   * Removes a stored record, under the lock so that a renewal in progress cannot put it back.
   * Returns false if there was none.
   */
  public boolean remove(IpnsName.Key name) throws IOException {
    try (Closeable unused = keys.freeze()) {
      return records.remove(name);
    }
  }

  /** Returns the values that have been published here under a name, oldest first. */
  public List<NameVersion> versions(IpnsName.Key name) throws IOException {
    return historyOf(name).read();
  }

  public History history(IpnsName.Key name) throws IOException {
    return new History(versions(name), records.findIntact(name));
  }

  /** Takes some lines out of a name's history. */
  void forget(IpnsName.Key name, Set<NameVersion> lines) throws IOException {
    try (LockFile unused = lock()) {
      historyOf(name)
          .replace(versions(name).stream().filter(line -> !lines.contains(line)).toList());
    }
  }

  /**
   * Gives a key another label. Its name goes on being renewed.
   *
   * @param force whether a key that has the new label is removed
   * @return whether there was such a key
   */
  public boolean renameKey(String from, String to, boolean force) throws IOException {
    if (from.equals(Keys.SELF) || to.equals(Keys.SELF)) {
      throw new GatewayException(
          Kind.BAD_REQUEST,
          "cannot " + (from.equals(Keys.SELF) ? "rename" : "overwrite") + " key with name 'self'");
    }
    try (LockFile unused = lock()) {
      SigningKey key =
          keys.find(from)
              .orElseThrow(
                  () ->
                      new GatewayException(
                          Kind.BAD_REQUEST, "no key named " + from + " was found"));
      if (from.equals(to)) {
        return false;
      }
      // The key keeps both labels until the name's state has the new one, so that the name can
      // still be renewed after a crash.
      boolean replaced = keys.copy(from, to, force);
      Optional<NameState> state = NameState.read(fileOf(key.name()));
      if (state.isPresent()) {
        state.get().withLabel(to).write(fileOf(key.name()));
      }
      keys.remove(from);
      return replaced;
    }
  }

  /**
   * Returns a source that answers for these names at once, and leaves all others to {@code others}.
   */
  public RecordSource before(RecordSource others) {
    return new ShortcutRecords(
        key -> owned(key).map(Owned::record).filter(record -> record.isValidAt(clock.instant())),
        others,
        found -> {});
  }

  /**
   * Returns a warning for each of these names whose content is not in the store.
   *
   * @deprecated use {@link NameCheck}, which also finds names that will expire
   */
  @Deprecated
  public List<String> withoutContent(BlockStore store) throws IOException {
    return new NameCheck(this, store, clock).warnings();
  }

  SigningKey keyOf(String label) throws IOException {
    return keys.find(label)
        .orElseThrow(
            () -> new GatewayException(Kind.BAD_REQUEST, "no key by the given name was found"));
  }

  /** Returns the label that a name's key had when it last published. */
  Optional<String> labelOf(IpnsName.Key name) throws IOException {
    return NameState.read(fileOf(name)).map(NameState::label);
  }

  /** Returns a value that changes when a record changes, or a key is added or removed. */
  Object stamp() throws IOException {
    return List.of(records.revision(), FileStamp.of(keys.folder()));
  }

  /** Returns every name that has been published here, also those whose key or record is gone. */
  List<IpnsName.Key> names() throws IOException {
    try (Stream<Path> files =
        Files.isDirectory(keys.folder()) ? Files.list(keys.folder()) : Stream.empty()) {
      return files
          .map(file -> String.valueOf(file.getFileName()))
          .filter(file -> file.endsWith(SUFFIX))
          .sorted()
          .flatMap(
              file ->
                  IpnsName.tryParse(file.substring(0, file.length() - SUFFIX.length())).stream())
          .filter(IpnsName.Key.class::isInstance)
          .map(IpnsName.Key.class::cast)
          .toList();
    }
  }

  Optional<Owned> owned(IpnsName.Key name) throws IOException {
    Optional<NameState> state = NameState.read(fileOf(name));
    if (state.isEmpty()) {
      return Optional.empty();
    }
    Optional<SigningKey> key =
        keys.find(state.get().label()).filter(found -> found.name().equals(name));
    return records
        .findIntact(name)
        .flatMap(record -> key.map(held -> new Owned(held, state.get(), record)));
  }

  /** Signs the same value and sequence with a later expiry, if half the lifetime has passed. */
  void renew(IpnsName.Key name) throws IOException {
    try (LockFile unused = lock()) {
      Owned own = owned(name).orElse(null);
      if (own != null && !clock.instant().isBefore(own.renewAt())) {
        records.renew(
            own.terms()
                .sign(own.key(), own.record().value(), own.record().sequence(), clock.instant()));
      }
    }
  }

  /**
   * Reconciles our record of a name with the network's. If ours is freshly published and the
   * network's conflicts with it, our value is signed again with a higher sequence number. Otherwise
   * the newer record wins, since the key's owner has then published elsewhere.
   *
   * @param asked our record when the network was asked
   * @param whole whether the answer was complete enough to rely on
   */
  void reconcile(IpnsRecord asked, Optional<IpnsRecord> found, boolean whole) throws IOException {
    try (LockFile unused = lock()) {
      Owned own = owned(asked.name()).orElse(null);
      if (own == null) {
        return;
      }
      NameState state = own.state();
      IpnsRecord ours = own.record();
      boolean fresh = state.fresh() && !(whole && ours.sequence() == asked.sequence());
      LongFunction<NameState> at =
          sequence ->
              new NameState(
                  state.label(),
                  Collections.max(List.of(sequence, state.sequence()), Long::compareUnsigned),
                  state.lifetime(),
                  state.checked() || whole,
                  fresh);
      IpnsRecord theirs = found.orElse(ours);
      int order = Long.compareUnsigned(theirs.sequence(), ours.sequence());
      boolean differs = !theirs.value().equals(ours.value());
      if (state.fresh() && (order > 0 || (order == 0 && differs)) && theirs.sequence() != -1) {
        NameState next = at.apply(theirs.sequence() + 1);
        store(next, own.terms().sign(own.key(), ours.value(), next.sequence(), clock.instant()));
      } else if (theirs.isNewerThan(ours)) {
        store(at.apply(theirs.sequence()), theirs);
        if (differs) {
          LOG.warn(
              "{} has been published elsewhere, and now points to {}",
              ours.name(),
              Utf8.printable(theirs.value().toString()));
        }
      } else if (!at.apply(ours.sequence()).equals(state)) {
        at.apply(ours.sequence()).write(fileOf(ours.name()));
      }
    }
  }

  private IpnsRecord store(NameState state, IpnsRecord record) throws IOException {
    state.write(fileOf(record.name()));
    return records.put(record);
  }

  private void note(
      IpnsRecord record, Instant time, Optional<IpnsRecord> earlier, NameVersion.Cause cause)
      throws IOException {
    historyOf(record.name())
        .append(
            new NameVersion(
                record.sequence(),
                record.value().toString(),
                time.truncatedTo(ChronoUnit.SECONDS),
                earlier.map(old -> old.value().toString()),
                cause));
  }

  private HistoryFile historyOf(IpnsName.Key name) {
    return new HistoryFile(keys.folder().resolve(name + ".versions"));
  }

  private LockFile lock() throws IOException {
    DurableFiles.createDirectories(keys.folder());
    return LockFile.lock(keys.folder().resolve("lock"), () -> {});
  }

  private Path fileOf(IpnsName.Key name) {
    return keys.folder().resolve(name + SUFFIX);
  }
}
