package dev.gangway.listener;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.internal.thread.FakeClock;
import dev.gangway.net.Subnet;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

class ConnectionTableTest {
  private final FakeClock clock = new FakeClock();
  private final List<String> ended = new ArrayList<>();
  private ConnectionTable table = table(100, 100, 1 << 20);

  private ConnectionTable table(int total, int perClient, long memory) {
    return new ConnectionTable(
        new ConnectionLimits(
            total, perClient, memory, Duration.ofSeconds(30), List.of(Subnet.parse("127.0.0.1"))),
        clock);
  }

  private ClientConnection open(String name, String address) {
    clock.advanceMillis(1);
    ClientConnection connection =
        table.newAccount(
            Subnet.parseAddress(address).orElseThrow(),
            false,
            new ClientConnection.Socket() {
              @Override
              public void close() {
                ended.add(name + " politely");
              }

              @Override
              public void abort() {
                ended.add(name);
              }
            });
    table.admit(connection);
    return connection;
  }

  @Test
  void theLongestIdleGoesAndATrickleIsIdle() {
    table = table(3, 3, 1 << 20);
    open("busy", "192.0.2.1").requestBegan(false, 0);
    ClientConnection trickling = open("trickling", "192.0.2.2");
    open("idle", "192.0.2.3");
    clock.advanceMillis(2000);
    trickling.received(1);

    open("first", "192.0.2.4");
    open("second", "192.0.2.5");

    assertThat(ended).containsExactly("trickling", "idle");
  }

  @Test
  void inAFloodFromManyAddressesANewcomerAndALongDownloadOutlastThoseThatStall() {
    table = table(20, 100, 1 << 20);
    ClientConnection download = open("download", "192.0.2.1");
    download.requestBegan(false, 0);
    download.progressed(1 << 20);
    clock.advanceMillis(2000);
    download.progressed(1 << 20);
    for (int i = 0; i < 50; i++) {
      open(i == 35 ? "newcomer" : "flood", "198.51.100." + i).requestBegan(false, 0);
    }

    assertThat(ended).hasSize(31).containsOnly("flood");
  }

  @Test
  void aRequestThatWaitsForAWorkerOutlastsOneThatHasWaitedAndThenStalled() {
    table = table(2, 100, 1 << 20);
    ClientConnection flood = open("flood", "198.51.100.1");
    flood.requestBegan(false, 0);
    ClientConnection visitor = open("visitor", "192.0.2.1");
    visitor.requestBegan(false, 0);
    visitor.countHandedOver(1);
    clock.advanceMillis(1500);
    flood.progressed(1 << 20);
    clock.advanceMillis(500);

    open("newcomer", "192.0.2.2");

    assertThat(ended).containsExactly("flood");
  }

  @Test
  void inAFloodTheClientWithTheMostLosesItsOwn() {
    table = table(20, 100, 1 << 20);
    open("bystander", "192.0.2.1");
    for (int i = 0; i < 200; i++) {
      open("flood", "2001:db8::" + i);
    }
    assertThat(ended).hasSize(181).containsOnly("flood");
  }

  @Test
  void aClientAtItsLimitLosesAnIdleConnectionOrElseTheNewOneButAProxyHasNoLimit() {
    table = table(100, 2, 1 << 20);
    open("idle", "192.0.2.1");
    open("busy", "192.0.2.1").requestBegan(false, 0);
    open("second busy", "192.0.2.1").requestBegan(false, 0);
    assertThat(open("refused", "192.0.2.1").isClosed()).isTrue();
    for (int i = 0; i < 5; i++) {
      open("proxy", "127.0.0.1");
    }
    assertThat(ended).containsExactly("idle", "refused");
  }

  @Test
  void memoryIsChargedAsBytesAndStreamsArriveAndIsAllGivenBack() {
    ClientConnection light = open("light", "127.0.0.1");
    ClientConnection heavy = open("heavy", "127.0.0.1");
    heavy.requestBegan(true, 0);
    clock.advanceMillis(10);
    heavy.received(50_000);
    heavy.sent(9, true);
    heavy.received(50_000);
    assertThat(ended).as("while its frames are answered").isEmpty();

    heavy.received(50_000);
    assertThat(ended).containsExactly("heavy");

    heavy.requestEnded(0);
    table.remove(light);
    assertThat(table.bytes()).isZero();
  }

  @Test
  void aConnectionKeepsItsChargeBetweenRequestsOnlyWhileThereIsRoomAndUntilTheSweep() {
    ClientConnection busy = open("busy", "127.0.0.1");
    long idle = table.bytes();
    busy.requestBegan(false, 0);
    long serving = table.bytes();
    busy.requestEnded(0);
    assertThat(table.bytes()).isEqualTo(serving).isGreaterThan(idle);
    table.sweep();
    assertThat(table.bytes()).isEqualTo(idle);

    open("heavy", "127.0.0.1").requestBegan(false, 300_000);
    long crowded = table.bytes();
    busy.requestBegan(false, 0);
    busy.requestEnded(0);
    assertThat(table.bytes()).isEqualTo(crowded);
  }

  @Test
  void aHeadHasItsDeadlineFromItsFirstByte() {
    ClientConnection slow = open("slow", "127.0.0.1");
    ClientConnection served = open("served", "127.0.0.1");
    served.received(100);
    served.requestBegan(false, 0);
    for (int second = 0; second < 30; second++) {
      assertThat(ended).isEmpty();
      slow.received(1);
      clock.advanceMillis(1000);
      table.sweep();
    }
    table.sweep();
    assertThat(ended).containsExactly("slow politely", "slow");
  }

  @Test
  void onlyWhilePlacesAreShortAConnectionThatStallsLosesItsOwn() {
    for (String name : List.of("waiting for a source", "stalled")) {
      ClientConnection each = open(name, "127.0.0.1");
      each.requestBegan(false, 0);
      each.countHandedOver(1);
      each.countWaits(name.equals("stalled") ? 1 : 0);
    }
    clock.advanceMillis(5000);
    table.sweep();
    assertThat(ended).isEmpty();

    table.evictStalledWhile(() -> true);
    table.sweep();
    table.sweep();
    assertThat(ended).containsExactly("stalled");
  }

  @Test
  void aCheapRequestNowAndThenDoesNotHideAStalledOne() {
    table.evictStalledWhile(() -> true);
    ClientConnection connection = open("stalled", "192.0.2.1");
    connection.requestBegan(true, 0);
    connection.countWaits(1);
    clock.advanceMillis(6000);
    connection.requestBegan(true, 0);
    connection.requestEnded(0);
    table.sweep();

    assertThat(ended).containsExactly("stalled");
  }

  @Test
  void anUploadIsNotChargedForWhatItsHandlerHasTaken() {
    ClientConnection upload = open("upload", "192.0.2.1");
    upload.requestBegan(false, 0);
    long before = table.bytes();
    upload.received(1 << 20);
    upload.consumed(1 << 20);

    assertThat(table.bytes()).isEqualTo(before);
  }

  @Test
  void acceptingWaitsWhileVisitorsAreEvictedBeforeTheyCouldBeServed() {
    table = table(2, 2, 1 << 20);
    List.of("1", "2", "3").forEach(host -> open(host, "192.0.2." + host));
    assertThat(table.isBehind()).isTrue();

    clock.advanceMillis(500);
    open("4", "192.0.2.4");
    assertThat(table.isBehind()).isFalse();
  }
}
