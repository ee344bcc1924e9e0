// Serves the web build on loopback. It also forwards /sandbox/ to the local stack, which the page can't call from another port.

import { readFile } from 'node:fs/promises';
import { createServer, request as forward } from 'node:http';

const STACK = process.env.EXPO_PUBLIC_PAIDUP_URL ?? 'http://127.0.0.1:8787';

const server = createServer(async (request, response) => {
  const { pathname } = new URL(`http://localhost${request.url}`);
  if (pathname.startsWith('/sandbox/')) {
    // The Origin header goes along, so the sandbox store still refuses other sites.
    const { method, headers } = request;
    const toStack = forward(STACK + pathname, { method, headers }, (answer) =>
      answer.pipe(response.writeHead(answer.statusCode, answer.headers)),
    );
    toStack.on('error', () => response.writeHead(502).end('{"message": "Paidup is not running."}'));
    request.pipe(toStack);
    return;
  }
  const [file, type] = pathname.endsWith('.js')
    ? [pathname, 'text/javascript']
    : ['/index.html', 'text/html'];
  const body = await readFile(`dist/web${file}`).catch(() => undefined);
  response.writeHead(body ? 200 : 404, { 'content-type': type }).end(body);
});

server.listen(Number(process.env.PORT ?? 8081), '127.0.0.1', () =>
  console.log(`The example is running at http://127.0.0.1:${server.address().port}`),
);
