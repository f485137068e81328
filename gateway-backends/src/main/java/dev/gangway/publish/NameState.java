package dev.gangway.publish;

import dev.gangway.internal.disk.DurableFiles;
import dev.gangway.internal.text.Json;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Optional;

/**
 * What is kept of a name beside its record. It outlasts both the record and the key.
 *
 * @param label the label of the name's key
 * @param sequence the highest sequence number that has been signed or seen. It is saved before the
 *     record is.
 * @param checked whether the sequence is known not to lie behind the network's
 * @param fresh whether the value is from a publish that has not been compared with the network yet
 */
record NameState(String label, long sequence, Duration lifetime, boolean checked, boolean fresh) {
  static Optional<NameState> read(Path file) throws IOException {
    try {
      Json state = Json.parse(Files.readAllBytes(file));
      return Optional.of(
          new NameState(
              state.text("key"),
              Long.parseUnsignedLong(state.text("sequence")),
              Duration.ofMillis((long) state.number("lifetimeMillis")),
              state.bool("checked"),
              state.bool("fresh")));
    } catch (NoSuchFileException e) {
      return Optional.empty();
    } catch (IllegalArgumentException e) {
      throw new IOException(
          file + " is damaged: " + e.getMessage() + "; delete it, and publish again", e);
    }
  }

  NameState withLabel(String other) {
    return new NameState(other, sequence, lifetime, checked, fresh);
  }

  void write(Path file) throws IOException {
    DurableFiles.write(
        file,
        Json.line(
            Json.fields(
                "key",
                label,
                "sequence",
                Long.toUnsignedString(sequence),
                "lifetimeMillis",
                lifetime.toMillis(),
                "checked",
                checked,
                "fresh",
                fresh)));
  }
}
