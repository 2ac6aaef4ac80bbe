package io.tandem.articles.cli;

import io.tandem.articles.client.ArticleClient;
import java.net.URI;
import java.net.URISyntaxException;
import picocli.CommandLine.ITypeConverter;
import picocli.CommandLine.Option;
import picocli.CommandLine.TypeConversionException;

/** The {@code --server} option that every client command has. */
final class ServerOption {
  @Option(
      names = "--server",
      paramLabel = "URL",
      converter = HttpUrl.class,
      description = "The server to use (default: ${DEFAULT-VALUE}).")
  URI url = URI.create("http://127.0.0.1:8080");

  ArticleClient client() {
    return new ArticleClient(url);
  }

  static final class HttpUrl implements ITypeConverter<URI> {
    @Override
    public URI convert(String text) {
      try {
        URI url = new URI(text.contains("://") ? text : "http://" + text);
        boolean usable =
            url.getHost() != null
                && url.getUserInfo() == null
                && url.getPort() <= 65_535
                && ("http".equals(url.getScheme()) || "https".equals(url.getScheme()));
        if (!usable) {
          throw notUsable();
        }
        return url;
      } catch (URISyntaxException e) {
        throw notUsable();
      }
    }

    private static TypeConversionException notUsable() {
      return new TypeConversionException("expected a URL like http://127.0.0.1:8080");
    }
  }
}
