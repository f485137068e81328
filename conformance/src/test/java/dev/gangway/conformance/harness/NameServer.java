package dev.gangway.conformance.harness;

import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpServer;
import dev.gangway.internal.thread.DaemonThreads;
import java.io.DataInputStream;
import java.io.IOException;
import java.net.DatagramPacket;
import java.net.DatagramSocket;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import org.xbill.DNS.ARecord;
import org.xbill.DNS.CNAMERecord;
import org.xbill.DNS.DClass;
import org.xbill.DNS.Flags;
import org.xbill.DNS.Message;
import org.xbill.DNS.Name;
import org.xbill.DNS.Rcode;
import org.xbill.DNS.Record;
import org.xbill.DNS.Section;
import org.xbill.DNS.TXTRecord;

/**
 * A DNS server on loopback, over UDP and as a DNS-over-HTTPS endpoint. Names with "servfail" fail,
 * and the first packet about one with "lossy" is lost. Like the public endpoint for .eth, it takes
 * only POST.
 */
public final class NameServer implements AutoCloseable {
  private final List<Record> zone = new CopyOnWriteArrayList<>();
  private final List<String> asked = new CopyOnWriteArrayList<>();
  private final DatagramSocket udp = new DatagramSocket(0, InetAddress.getLoopbackAddress());
  private final HttpServer http =
      HttpServer.create(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), 0);

  public NameServer() throws IOException {
    DaemonThreads.named("dns").newThread(this::serveUdp).start();
    http.createContext("/dns-query", this::serveHttp);
    http.start();
  }

  public String address() {
    return "127.0.0.1:" + udp.getLocalPort();
  }

  public String url() {
    return "http://127.0.0.1:" + http.getAddress().getPort() + "/dns-query";
  }

  public List<String> asked() {
    return asked;
  }

  public NameServer txt(String name, long ttl, String... pieces) {
    zone.add(new TXTRecord(Name.fromConstantString(name + "."), DClass.IN, ttl, List.of(pieces)));
    return this;
  }

  public NameServer clear() {
    zone.clear();
    return this;
  }

  public NameServer loopback(String name) {
    zone.add(
        new ARecord(
            Name.fromConstantString(name + "."), DClass.IN, 60, InetAddress.getLoopbackAddress()));
    return this;
  }

  public NameServer cname(String name, long ttl, String target) {
    zone.add(
        new CNAMERecord(
            Name.fromConstantString(name + "."),
            DClass.IN,
            ttl,
            Name.fromConstantString(target + ".")));
    return this;
  }

  /** Answers one query on a TCP connection. */
  public void serveTcp(Socket socket) throws IOException {
    DataInputStream in = new DataInputStream(socket.getInputStream());
    byte[] response = answer(in.readNBytes(in.readUnsignedShort()));
    socket
        .getOutputStream()
        .write(
            ByteBuffer.allocate(2 + response.length)
                .putShort((short) response.length)
                .put(response)
                .array());
  }

  public byte[] answer(byte[] wire) throws IOException {
    Message query = new Message(wire);
    Name name = query.getQuestion().getName();
    asked.add(name.toString(true));
    Message response = new Message(query.getHeader().getID());
    response.getHeader().setFlag(Flags.QR);
    response.addRecord(query.getQuestion(), Section.QUESTION);
    zone.stream()
        .filter(record -> record.getName().equals(name))
        .forEach(record -> response.addRecord(record, Section.ANSWER));
    response
        .getHeader()
        .setRcode(
            name.toString().contains("servfail")
                ? Rcode.SERVFAIL
                : response.getSection(Section.ANSWER).isEmpty() ? Rcode.NXDOMAIN : Rcode.NOERROR);
    return response.toWire();
  }

  private void serveUdp() {
    try {
      while (true) {
        DatagramPacket packet = new DatagramPacket(new byte[4096], 4096);
        udp.receive(packet);
        packet.setData(answer(Arrays.copyOf(packet.getData(), packet.getLength())));
        String name = asked.get(asked.size() - 1);
        if (!name.contains("lossy") || Collections.frequency(asked, name) > 1) {
          udp.send(packet);
        }
      }
    } catch (IOException closed) {
      udp.close();
    }
  }

  private void serveHttp(HttpExchange exchange) throws IOException {
    try (exchange) {
      if (!exchange.getRequestMethod().equals("POST")
          || !"application/dns-message"
              .equals(exchange.getRequestHeaders().getFirst("Content-Type"))) {
        exchange.sendResponseHeaders(405, -1);
        return;
      }
      byte[] response = answer(exchange.getRequestBody().readAllBytes());
      exchange.getResponseHeaders().set("Content-Type", "application/dns-message");
      exchange.sendResponseHeaders(200, response.length);
      exchange.getResponseBody().write(response);
    }
  }

  @Override
  public void close() {
    udp.close();
    http.stop(0);
  }
}
