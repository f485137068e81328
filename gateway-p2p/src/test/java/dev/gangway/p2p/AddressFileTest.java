package dev.gangway.p2p;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.p2p.identity.Identity;
import dev.gangway.p2p.identity.PeerAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class AddressFileTest {
  @Test
  void itIsDueSoonAfterTheStartAndThenSeldom() {
    AddressFile file = new AddressFile(Path.of("unused"));

    assertThat(IntStream.range(0, 1500).filter(second -> file.isDue(Instant.ofEpochSecond(second))))
        .containsExactly(30, 630, 1230);
  }

  @Test
  void aSaveThatFailedIsMadeAgain(@TempDir Path folder) throws Exception {
    Path obstacle = Files.createDirectories(folder.resolve("peers/inside"));
    AddressFile file = new AddressFile(folder.resolve("peers"));
    Map<String, List<PeerAddress>> lists =
        Map.of(
            "dht",
            List.of(PeerAddress.parse("/ip4/192.0.2.1/tcp/1/p2p/" + Identity.generate().id())));
    file.write(lists);
    Files.delete(obstacle);
    Files.delete(folder.resolve("peers"));
    file.write(lists);

    assertThat(file.read()).containsOnlyKeys("dht");
  }
}
