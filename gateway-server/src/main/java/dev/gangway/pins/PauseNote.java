package dev.gangway.pins;

import java.io.IOException;
import java.util.Optional;

/** Tells commands, through the queue's file, why the server has paused the queue. */
final class PauseNote {
  private final PinDatabase database;

  /** Whether the file says that the queue is paused, once this process has written that. */
  private Optional<Boolean> noted = Optional.empty();

  PauseNote(PinDatabase database) {
    this.database = database;
  }

  Optional<String> read() throws IOException {
    return database.read(
        Optional.empty(),
        db -> db.first("SELECT value FROM facts WHERE name = 'pause'", row -> row.getString(1)));
  }

  /** Only the server's dispatcher calls it. It writes only when a pause starts or ends. */
  void write(Optional<String> why) throws IOException {
    if (!noted.equals(Optional.of(why.isPresent()))) {
      database.write(
          db ->
              why.isPresent()
                  ? db.update("REPLACE INTO facts VALUES ('pause', ?)", why.get())
                  : db.update("DELETE FROM facts WHERE name = 'pause'"));
      noted = Optional.of(why.isPresent());
    }
  }
}
