package dev.gangway.store;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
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
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Stream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Imported and published IPNS records: one file for each name. They have a lock of their own, so
 * that writing a record never waits for an import.
 */
public final class StoredRecords implements RecordSource {
  private static final Logger LOG = LoggerFactory.getLogger(StoredRecords.class);

  public static final String SUFFIX = ".ipns-record";

  private static final int MAX_VERIFIED_BYTES = 4 << 20;

  private final StoreFiles files;

  /**
   * Checking a signature takes a millisecond, so a file that has not changed is not checked again.
   */
  private final Cache<IpnsName.Key, IpnsRecord> verified =
      Caffeine.newBuilder()
          .executor(Runnable::run)
          .maximumWeight(MAX_VERIFIED_BYTES)
          .<IpnsName.Key, IpnsRecord>weigher((key, record) -> 2 * record.toBytes().length + 500)
          .build();

  /** Renewed records that could not be written to the disk. */
  private final Map<IpnsName.Key, IpnsRecord> unsaved = new ConcurrentHashMap<>();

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
      IpnsRecord saved = verify(key, in.readNBytes(IpnsRecord.MAX_SIZE + 1));
      IpnsRecord renewed = unsaved.get(key);
      return Optional.of(
          renewed != null && renewed.sequence() == saved.sequence() && renewed.isNewerThan(saved)
              ? renewed
              : saved);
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
    try (Closeable unused = files.lockRecords()) {
      Optional<IpnsRecord> newer =
          findIntact(record.name()).filter(stored -> stored.isNewerThan(record));
      if (newer.isEmpty()) {
        DurableFiles.write(fileOf(record.name()), record.toBytes());
        unsaved.remove(record.name());
        files.nextRecordsRevision();
      }
      return newer.orElse(record);
    }
  }

  /**
   * As {@link #put}, for a stored record that has been signed again with a later expiry. If it
   * cannot be written, this process uses it from memory, which is safe because it can be signed
   * again after a restart.
   */
  public void renew(IpnsRecord record) {
    try {
      var unused = put(record);
    } catch (IOException e) {
      if (unsaved.put(record.name(), record) == null) {
        LOG.warn(
            "the renewed record of {} is kept in memory only: {}", record.name(), e.getMessage());
      }
      files.nextRecordsRevision();
    }
  }

  /** Returns false if there was no record of the key. */
  public boolean remove(IpnsName.Key key) throws IOException {
    try (Closeable unused = files.lockRecords()) {
      unsaved.remove(key);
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

  private IpnsRecord verify(IpnsName.Key key, byte[] bytes) {
    IpnsRecord record = verified.getIfPresent(key);
    if (record == null || !Arrays.equals(record.toBytes(), bytes)) {
      record = IpnsRecord.verify(key, bytes);
      verified.put(key, record);
    }
    return record;
  }

  private Path fileOf(IpnsName.Key key) {
    return files.records().resolve(key + SUFFIX);
  }
}
