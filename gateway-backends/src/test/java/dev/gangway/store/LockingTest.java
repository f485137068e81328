package dev.gangway.store;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.io.InterruptedIOException;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.List;
import java.util.Optional;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** What another process sees of our locks, after a second user in this process has given up. */
class LockingTest {
  @TempDir Path temp;

  /** Exits with 0 if it can take the lock on a file. */
  static final class OtherProcess {
    public static void main(String[] args) throws IOException {
      try (FileChannel file = FileChannel.open(Path.of(args[0]), StandardOpenOption.WRITE)) {
        System.exit(file.tryLock() != null ? 0 : 3);
      }
    }
  }

  private static boolean isLocked(Path file) throws IOException {
    int status =
        new ProcessBuilder(
                Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                "-cp",
                System.getProperty("java.class.path"),
                OtherProcess.class.getName(),
                file.toString())
            .start()
            .onExit()
            .join()
            .exitValue();
    assertThat(status).isIn(0, 3);
    return status == 3;
  }

  @Test
  void theCacheStaysLockedWhenItIsOpenedASecondTime() throws IOException {
    try (DiskCache unused = DiskCache.open(temp, 1 << 20, cid -> Optional.empty()).orElseThrow()) {
      assertThat(DiskCache.open(temp, 1 << 20, cid -> Optional.empty())).isEmpty();
      assertThat(isLocked(temp.resolve("lock"))).isTrue();
    }
    assertThat(isLocked(temp.resolve("lock"))).isFalse();
  }

  @Test
  void theStoreStaysLockedWhenASecondWriterStopsWaiting() throws IOException {
    try (BlockStore store = BlockStore.open(temp)) {
      store.add(
          "first",
          sink -> {
            Thread.currentThread().interrupt();
            assertThatThrownBy(() -> store.remove(1)).isInstanceOf(InterruptedIOException.class);
            assertThat(Thread.interrupted()).isTrue();
            assertThat(isLocked(temp.resolve("lock"))).isTrue();
            return List.of();
          });
    }
  }
}
