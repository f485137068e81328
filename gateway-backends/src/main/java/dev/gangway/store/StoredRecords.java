package dev.gangway.store;

import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;
import dev.gangway.internal.disk.DurableFiles;
import dev.gangway.ipns.IpnsRecord;
import dev.gangway.names.RecordSource;
import dev.gangway.path.IpnsName;
import dev.gangway.store.internal.imports.StoreFiles;
import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/** Imported IPNS records: one file for each name, verified whenever it is read. */
public final class StoredRecords implements RecordSource {
  public static final String SUFFIX = ".ipns-record";

  private final StoreFiles files;

  StoredRecords(StoreFiles files) {
    this.files = files;
  }

  /**
   * {@inheritDoc}
   *
   * @throws GatewayException {@code INTERNAL} if the record is damaged on disk
   */
  @Override
  public Optional<IpnsRecord> find(IpnsName.Key key) throws IOException {
    try (InputStream in = Files.newInputStream(fileOf(key))) {
      return Optional.of(IpnsRecord.verify(key, in.readNBytes(IpnsRecord.MAX_SIZE + 1)));
    } catch (NoSuchFileException e) {
      return Optional.empty();
    } catch (GatewayException e) {
      throw new GatewayException(
          Kind.INTERNAL, "the stored record of " + key + " is damaged; import it again", e);
    }
  }

  @Override
  public long revision() {
    return files.recordsRevision();
  }

  /** Stores a record durably, unless a newer one is there. Returns the one that is there now. */
  public IpnsRecord put(IpnsRecord record) throws IOException {
    try (Closeable unused = files.lock()) {
      Optional<IpnsRecord> newer =
          findIntact(record.name()).filter(stored -> stored.isNewerThan(record));
      if (newer.isEmpty()) {
        DurableFiles.write(fileOf(record.name()), record.toBytes());
        files.nextRecordsRevision();
      }
      return newer.orElse(record);
    }
  }

  /** Returns false if there was no record of the key. */
  public boolean remove(IpnsName.Key key) throws IOException {
    try (Closeable unused = files.lock()) {
      boolean stored = Files.exists(fileOf(key));
      DurableFiles.delete(fileOf(key));
      files.nextRecordsRevision();
      return stored;
    }
  }

  public List<IpnsName.Key> names() throws IOException {
    try (Stream<Path> all = Files.list(files.records())) {
      return all.map(file -> String.valueOf(file.getFileName()))
          .filter(name -> name.endsWith(SUFFIX))
          .sorted()
          .flatMap(
              name ->
                  IpnsName.tryParse(name.substring(0, name.length() - SUFFIX.length())).stream())
          .filter(IpnsName.Key.class::isInstance)
          .map(IpnsName.Key.class::cast)
          .toList();
    }
  }

  /** As {@link #find}, but a damaged record counts as none. */
  public Optional<IpnsRecord> findIntact(IpnsName.Key key) throws IOException {
    try {
      return find(key);
    } catch (GatewayException damaged) {
      return Optional.empty();
    }
  }

  private Path fileOf(IpnsName.Key key) {
    return files.records().resolve(key + SUFFIX);
  }
}
