package dev.gangway.publish;

import dev.gangway.fetch.Source;
import dev.gangway.fetch.SourceException;
import dev.gangway.internal.thread.Futures;
import dev.gangway.ipns.IpnsRecord;
import dev.gangway.path.IpnsName;
import java.io.IOException;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;

/** A source that also takes records, over calls that block. */
public record SourceRecordRouter(Source source, RecordSink sink, Executor threads)
    implements RecordRouter {
  /** Stores a record. */
  public interface RecordSink {
    void put(IpnsRecord record) throws IOException;
  }

  @Override
  public String name() {
    return source.peer().id();
  }

  @Override
  public CompletableFuture<?> put(IpnsRecord record) {
    return call(
        () -> {
          sink.put(record);
          return true;
        });
  }

  @Override
  public CompletableFuture<Optional<IpnsRecord>> newest(IpnsName.Key name) {
    return call(
        () -> {
          try {
            return Optional.of(source.record(name));
          } catch (SourceException e) {
            if (e.fault() != SourceException.Fault.ABSENT) {
              throw e;
            }
            return Optional.empty();
          }
        });
  }

  private interface Call<T> {
    T run() throws IOException;
  }

  private <T> CompletableFuture<T> call(Call<T> call) {
    return source.peer().ban().isPresent()
        ? CompletableFuture.failedFuture(new IOException("it is banned"))
        : CompletableFuture.completedFuture(call)
            .thenApplyAsync(Futures.checked(Call::run), threads);
  }
}
