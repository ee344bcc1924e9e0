import { type CommonOptions, connect } from '../admin/connection.ts';
import { show } from '../admin/terminal.ts';
import { startConsole } from '../console/server.ts';
import { readRates } from '../report/rates-file.ts';
import { shutdownSignal } from '../shutdown.ts';

export async function serveConsole(
  options: CommonOptions & { port?: number; rates?: string },
): Promise<void> {
  const rates = options.rates === undefined ? undefined : await readRates(options.rates);
  const connection = await connect(options);
  const { url, stop } = await startConsole(connection, { port: options.port, rates });
  shutdownSignal().addEventListener('abort', stop);
  show(
    options,
    { url },
    () =>
      `The console for ${connection.target.name} is at\n\n  ${url}\n\nThe link works until you stop this with Ctrl-C.`,
  );
}
