package dev.gangway.pins;

import dev.gangway.ipns.IpnsRecord;
import dev.gangway.path.IpnsName;
import dev.gangway.publish.Keys;
import dev.gangway.publish.OwnNames;
import dev.gangway.store.BlockStore;
import java.io.IOException;
import java.time.InstantSource;
import java.util.List;

/**
 * The IPNS records that following has brought into the store. Such a record goes when the following
 * ends, whereas one that was imported or is published here stays.
 */
record FollowedRecords(PinDatabase database, BlockStore store, InstantSource clock) {

  /** Stores a followed key's record, and notes if the store had none. */
  void keep(IpnsRecord record) throws IOException {
    if (store.records().findIntact(record.name()).isEmpty()) {
      database.write(
          db -> db.update("REPLACE INTO facts VALUES (?, 'brought')", record.name().toString()));
    }
    var unused = store.records().put(record);
  }

  /** Call it once these entries have left the queue. */
  void forgetThoseOf(List<QueuedPin> gone) throws IOException {
    forget(
        gone.stream()
            .flatMap(pin -> pin.held().stream())
            .flatMap(name -> name.keys().stream())
            .toList());
  }

  /** Removes the brought records of those keys that no entry follows any more. */
  void forget(List<String> keys) throws IOException {
    for (String key : keys) {
      if (!isFollowed(key)
          && database.write(db -> db.update("DELETE FROM facts WHERE name = ?", key)) > 0
          && IpnsName.parse(key) instanceof IpnsName.Key name
          && new OwnNames(new Keys(store.directory()), store.records(), clock)
              .versions(name)
              .isEmpty()) {
        var unused = store.records().remove(name);
      }
    }
  }

  private boolean isFollowed(String key) throws IOException {
    String query = "SELECT count(*) FROM pins WHERE instr(held, ?) > 0 AND " + PinRows.FOLLOWED;
    return database.read(0L, db -> db.number(query, '"' + key + '"')) > 0;
  }
}
