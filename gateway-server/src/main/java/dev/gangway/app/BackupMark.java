package dev.gangway.app;

import dev.gangway.internal.disk.DurableFiles;
import dev.gangway.internal.sqlite.DamagedDatabaseException;
import dev.gangway.internal.text.Json;
import dev.gangway.internal.text.TextFile;
import dev.gangway.internal.text.Utf8;
import dev.gangway.pins.PinDatabase;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.DateTimeException;
import java.time.Instant;
import java.util.List;

/**
 * The file that marks a directory as a backup. A backup deletes from its target whatever the source
 * lacks, so it checks the mark first, and never deletes content or keys that came from elsewhere.
 *
 * @param source the real path of the data directory
 * @param newest the modification time of the newest file that has been copied. Copies keep their
 *     times, so any newer file was written in the backup itself.
 * @param lastPin the last entry of the queue of pins that has been copied. That file's time tells
 *     nothing, since any server that runs on the backup writes to it.
 */
record BackupMark(String source, Instant newest, long lastPin) {
  static BackupMark read(DataDirectory backup) throws IOException {
    Path file = backup.path(DataDirectory.Entry.BACKUP_MARK);
    try {
      Json fields = Json.parse(Utf8.encode(TextFile.decode(Files.readAllBytes(file))));
      return new BackupMark(
          fields.text("source"),
          Instant.parse(fields.text("newest")),
          fields.has("lastPin") ? (long) fields.number("lastPin") : 0);
    } catch (IllegalArgumentException | DateTimeException e) {
      throw new IOException(file + " is not the mark of a backup; name an empty directory", e);
    }
  }

  static String pathOf(DataDirectory data) throws IOException {
    return Utf8.readable(data.root().toRealPath().toString());
  }

  void write(DataDirectory backup) throws IOException {
    DurableFiles.write(
        backup.path(DataDirectory.Entry.BACKUP_MARK),
        Json.line(Json.fields("source", source, "newest", newest, "lastPin", lastPin)));
  }

  BackupMark advancedTo(Instant time, long pin) {
    return new BackupMark(source, time.isAfter(newest) ? time : newest, Math.max(lastPin, pin));
  }

  static long lastPinIn(Path queue) throws IOException {
    try (PinDatabase pins = new PinDatabase(queue)) {
      return pins.lastQueued();
    } catch (IOException e) {
      if (e.getCause() instanceof DamagedDatabaseException) {
        return 0; // Nothing can be had from the file, so the backup may replace it.
      }
      throw e;
    }
  }

  /**
   * Throws unless {@code backup} was made from this very store, and nothing has been added to it
   * since.
   */
  void check(DataDirectory data, DataDirectory backup) throws IOException {
    if (!source.equals(pathOf(data))) {
      throw refusal(backup, "is a backup of another store, in " + source);
    }
    Path version = backup.path(DataDirectory.Entry.STORE_VERSION);
    // The version file is written only when a store is created, so its time tells this store from
    // an earlier one at the same path.
    if (Files.exists(version)
        && !StagedCopies.haveSameTime(data.path(DataDirectory.Entry.STORE_VERSION), version)) {
      throw refusal(
          backup,
          "is a backup of an earlier store in "
              + source
              + ", or this one was copied without its files' times");
    }
    if (lastPinIn(backup.path(DataDirectory.Entry.PINS)) > lastPin) {
      throw refusal(backup, "has been given pins since the last backup");
    }
    for (DataDirectory.Entry entry :
        List.of(
            DataDirectory.Entry.IMPORTS,
            DataDirectory.Entry.KEYS,
            DataDirectory.Entry.TOKENS,
            DataDirectory.Entry.BLOCKLIST,
            DataDirectory.Entry.OVERRIDES)) {
      for (Path file : backup.files(entry)) {
        // A server that is run on the backup as a test may rewrite a name's sequence file.
        // Overwriting that file loses nothing.
        boolean isNameState =
            entry == DataDirectory.Entry.KEYS && file.toString().endsWith(".json");
        if (!isNameState
            && Files.getLastModifiedTime(backup.root().resolve(file)).toInstant().isAfter(newest)) {
          throw refusal(backup, "has been changed since the last backup, as " + file + " shows");
        }
      }
    }
  }

  private static IOException refusal(DataDirectory backup, String why) {
    return new IOException(
        backup.root() + " " + why + ", and was left as it is; name another directory");
  }
}
