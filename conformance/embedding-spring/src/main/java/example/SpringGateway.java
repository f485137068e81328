package example;

import dev.gangway.remote.RemoteBackend;
import dev.gangway.servlet.GatewayServlet;
import dev.gangway.servlet.HostnameFilter;
import org.springframework.beans.factory.annotation.Value;
import org.springframework.boot.SpringApplication;
import org.springframework.boot.autoconfigure.SpringBootApplication;
import org.springframework.boot.web.embedded.tomcat.TomcatConnectorCustomizer;
import org.springframework.context.annotation.Bean;

/** A Spring Boot 3 application that serves verified content from the gateway in its settings. */
@SpringBootApplication
public class SpringGateway {
  public static void main(String[] args) {
    SpringApplication.run(SpringGateway.class, args);
  }

  @Bean
  RemoteBackend backend(@Value("${gateway}") String url, @Value("${dns:system}") String dns) {
    return RemoteBackend.builder().gateway(url).dns(dns).build();
  }

  /** The filter answers requests for content, and leaves all others to the application. */
  @Bean
  HostnameFilter gatewayFilter(RemoteBackend backend) {
    return new HostnameFilter(new GatewayServlet(backend));
  }

  /** A path in IPFS may hold %2F and %5C, which Tomcat refuses unless told otherwise. */
  @Bean
  TomcatConnectorCustomizer anyName() {
    return connector -> {
      connector.setEncodedSolidusHandling("passthrough");
      connector.setEncodedReverseSolidusHandling("passthrough");
    };
  }
}
