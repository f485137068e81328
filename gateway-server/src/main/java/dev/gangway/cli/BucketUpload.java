package dev.gangway.cli;

import dev.gangway.app.Storage;
import dev.gangway.backend.BlockStream;
import dev.gangway.config.Settings;
import dev.gangway.ipns.IpnsRecord;
import dev.gangway.publish.Keys;
import dev.gangway.publish.OwnNames;
import dev.gangway.publish.Publications;
import dev.gangway.publish.Replicas;
import dev.gangway.shared.Bucket;
import dev.gangway.shared.Publisher;
import dev.gangway.store.BlockStore;
import dev.gangway.store.Holder;
import dev.gangway.store.Import;
import java.io.Closeable;
import java.io.IOException;
import java.time.InstantSource;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicLong;

/** Uploads what a command has stored to the shared bucket, if the settings name one. */
final class BucketUpload implements Replicas, Closeable {

  private final Optional<Bucket> bucket;
  private final Terminal terminal;

  BucketUpload(Settings settings, Terminal terminal) {
    this.bucket = Storage.openBucket(settings);
    this.terminal = terminal;
  }

  /** Returns the {@link Publications} of a store, set up to upload each change to this bucket. */
  Publications publicationsOf(BlockStore store) {
    return new Publications(
        store,
        new OwnNames(new Keys(store.directory()), store.records(), InstantSource.system()),
        this,
        Holder.Origin.COMMAND);
  }

  void publish(BlockStore store, Import stored) throws IOException {
    publish(store.blocksOf(stored), stored);
  }

  @Override
  public void share(Holder holder, BlockStream blocks) throws IOException {
    publish(blocks, holder.toImport());
  }

  private void publish(BlockStream blocks, Import stored) throws IOException {
    if (bucket.isPresent()) {
      AtomicLong done = new AtomicLong();
      try (ProgressDisplay bar = terminal.bar("publish")) {
        new Publisher(bucket.get())
            .publish(blocks, bytes -> bar.update(done.addAndGet(bytes), stored.bytes()));
      }
      terminal.message(
          "Published " + Terminal.count(stored.blocks(), "block") + " to " + bucket.get());
    }
  }

  @Override
  public void share(IpnsRecord record) throws IOException {
    if (bucket.isPresent()) {
      new Publisher(bucket.get()).publish(record);
    }
  }

  @Override
  public void close() {
    bucket.ifPresent(Bucket::close);
  }
}
