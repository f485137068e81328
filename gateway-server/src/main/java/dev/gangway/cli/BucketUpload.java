package dev.gangway.cli;

import dev.gangway.app.Storage;
import dev.gangway.config.Settings;
import dev.gangway.ipns.IpnsRecord;
import dev.gangway.shared.Bucket;
import dev.gangway.shared.Publisher;
import dev.gangway.store.BlockStore;
import dev.gangway.store.Import;
import java.io.Closeable;
import java.io.IOException;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicLong;

/** Publishes what a command has stored, if the settings name a shared store. */
final class BucketUpload implements Closeable {

  private final Optional<Bucket> bucket;
  private final Terminal terminal;

  BucketUpload(Settings settings, Terminal terminal) {
    this.bucket = Storage.openBucket(settings);
    this.terminal = terminal;
  }

  void publish(BlockStore store, Import stored) throws IOException {
    if (bucket.isPresent()) {
      AtomicLong done = new AtomicLong();
      try (ProgressDisplay bar = terminal.bar("publish")) {
        new Publisher(bucket.get())
            .publish(
                store.blocksOf(stored), bytes -> bar.update(done.addAndGet(bytes), stored.bytes()));
      }
      terminal.message(
          "Published " + Terminal.count(stored.blocks(), "block") + " to " + bucket.get());
    }
  }

  void publish(IpnsRecord record) throws IOException {
    if (bucket.isPresent()) {
      new Publisher(bucket.get()).publish(record);
    }
  }

  @Override
  public void close() {
    bucket.ifPresent(Bucket::close);
  }
}
