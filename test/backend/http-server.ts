import { once } from "node:events";
import { createServer, type IncomingMessage, type Server } from "node:http";
import type { AddressInfo } from "node:net";
import { text } from "node:stream/consumers";

export interface Reply {
  status: number;
  /** JSON text. */
  body: string;
  headers?: Record<string, string>;
}

interface HttpServer {
  server: Server;
  host: string;
  close(): Promise<void>;
}

/** A JSON server on loopback. Port 0 picks a free one. */
export async function startHttpServer(
  port: number,
  handle: (request: IncomingMessage, body: string) => Promise<Reply>,
): Promise<HttpServer> {
  // With no idle timeout, a client never sends on a socket that the server is just closing.
  const server = createServer({ keepAliveTimeout: 0 }, async (request, response) => {
    const { status, body, headers } = await text(request)
      .then((received) => handle(request, received))
      .catch((error: unknown): Reply => ({ status: 500, body: JSON.stringify({ error: String(error) }) }));
    response.writeHead(status, { "content-type": "application/json; charset=utf-8", ...headers }).end(body);
  });
  await once(server.listen(port, "127.0.0.1"), "listening");
  return {
    server,
    host: `127.0.0.1:${(server.address() as AddressInfo).port}`,
    close: () =>
      new Promise((resolve) => {
        server.close(() => resolve());
        server.closeAllConnections();
      }),
  };
}
