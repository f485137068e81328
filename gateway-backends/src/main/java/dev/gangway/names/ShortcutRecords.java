package dev.gangway.names;

import dev.gangway.ipns.IpnsRecord;
import dev.gangway.path.IpnsName;
import java.io.IOException;
import java.util.Optional;
import java.util.function.Consumer;

/**
 * A source that answers from {@code first} if that has a record, and only otherwise asks {@code
 * others}.
 *
 * @param found is told of each record that {@code others} gives
 */
public record ShortcutRecords(RecordSource first, RecordSource others, Consumer<IpnsRecord> found)
    implements RecordSource {
  @Override
  public Optional<IpnsRecord> find(IpnsName.Key key) throws IOException {
    Optional<IpnsRecord> record = first.find(key);
    if (record.isEmpty()) {
      record = others.find(key);
      record.ifPresent(found);
    }
    return record;
  }

  @Override
  public RecordSource cachedOnly() {
    return others.cachedOnly();
  }

  @Override
  public long revision() {
    return others.revision();
  }
}
