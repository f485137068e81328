package dev.gangway.conformance.interop;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.cid.Cid;
import dev.gangway.conformance.harness.Dags;
import dev.gangway.conformance.harness.Gangway;
import dev.gangway.conformance.harness.Kubo;
import dev.gangway.store.BlockStore;
import dev.gangway.unixfs.DirectoryNode;
import dev.gangway.unixfs.ShardNode;
import dev.gangway.unixfs.UnixFsNode;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

@Tag("interop")
class AddLikeKuboTest {
  private static final int THRESHOLD = 256 << 10;

  @TempDir Path temp;

  @ParameterizedTest
  @CsvSource({"unixfs-v1-2025, 1073741824", "unixfs-v0-2015, 45613056"})
  void addGivesKubosCids(String profile, long fullLevel) throws IOException {
    Kubo kubo = new Kubo(temp.resolve("kubo"), profile);
    Gangway gangway = new Gangway(temp.resolve("gangway"));
    Path corpus = Corpus.write(temp.resolve("corpus"), 4000);
    boolean legacy = profile.contains("v0");
    Path atThreshold = folderOfSize("at", THRESHOLD, legacy);
    Path overThreshold = folderOfSize("over", THRESHOLD + 1, legacy);
    Map<Path, Cid> roots = new HashMap<>();
    for (Path path :
        List.of(
            corpus,
            corpus.resolve("a/link"),
            corpus.resolve("a/b/0.bin"),
            sparse(fullLevel),
            sparse(fullLevel + 1),
            atThreshold,
            overThreshold)) {
      String ours = gangway.run("add", "--profile", profile, path).ok();
      assertThat(ours).as("%s", path).isEqualTo(kubo.run("add", "-rQ", path).ok());
      roots.put(path, Cid.parse(ours));
    }
    assertThat(gangway.run("add", "--hidden", "--profile", profile, corpus).ok())
        .isEqualTo(kubo.run("add", "-rQ", "--hidden", corpus).ok());
    try (BlockStore store = BlockStore.open(gangway.data())) {
      assertThat(UnixFsNode.decode(store.get(roots.get(atThreshold))))
          .isInstanceOf(DirectoryNode.class);
      assertThat(UnixFsNode.decode(store.get(roots.get(overThreshold))))
          .isInstanceOf(ShardNode.class);
    }
  }

  private Path sparse(long size) throws IOException {
    Path path = temp.resolve("sparse-" + size);
    try (FileChannel file =
        FileChannel.open(path, StandardOpenOption.CREATE, StandardOpenOption.WRITE)) {
      file.write(ByteBuffer.wrap(Dags.random(1, 3 << 20)));
      file.write(ByteBuffer.wrap(new byte[] {1}), size - 1);
    }
    return path;
  }

  /** Makes a folder of empty files that measures exactly {@code size} by the profile's rule. */
  private Path folderOfSize(String name, int size, boolean legacy) throws IOException {
    Path folder = Files.createDirectory(temp.resolve(name));
    int perEntry = legacy ? 34 : 44;
    int left = size - (legacy ? 0 : 4);
    for (int i = 0; left > 0; i++) {
      int length = left > 2 * (perEntry + 10) ? 10 : left - perEntry;
      Files.createFile(folder.resolve("%010d".formatted(i) + "x".repeat(length - 10)));
      left -= perEntry + length;
    }
    return folder;
  }
}
