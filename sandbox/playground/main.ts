import { sandboxClient } from '../client.ts';
import { beginVisit, subscribeToLogs } from './api.ts';
import { byId } from './dom.ts';
import { messageOf } from './format.ts';
import { fitGuide } from './guide.ts';
import { startApp } from './phone/app.ts';
import type { LogLine, SetupError, Visit } from './protocol.ts';
import { showStorePanel } from './store/panel.ts';
import { createStoreSession } from './store/session.ts';
import { watchAccess } from './timeline/access-changes.ts';
import { watchAcknowledgements } from './timeline/acknowledgements.ts';
import { createLogReader, isFinal } from './timeline/log-steps.ts';
import { createTimeline } from './timeline/timeline.ts';

function showSetupError({ cause, remedy }: SetupError): void {
  byId('cause').textContent = cause;
  byId('remedy').textContent = remedy;
  document.body.dataset.state = 'blocked';
}

function showConnection(connected: boolean): void {
  byId('connection').textContent = connected ? 'Live' : 'The stack has stopped';
  byId('connection').className = `badge ${connected ? 'good' : 'bad'}`;
}

async function start(visit: Visit): Promise<void> {
  const timeline = createTimeline();
  const session = createStoreSession(sandboxClient(location.origin), timeline, visit.direct);
  const stepsOf = createLogReader(visit.direct);
  const acknowledgements = watchAcknowledgements(session);
  const access = watchAccess(visit);
  const refreshApp = await startApp(visit, session, timeline, access.watch);
  fitGuide(visit);

  // A real app refreshes when it comes to the foreground. This one refreshes after every change.
  const catchUp = (): void => void timeline.add(access.changes).then(refreshApp);

  function onLine(line: LogLine): void {
    if (session.isDirect('google') && line.message === 'Purchase changed')
      void timeline.add(acknowledgements);
    for (const step of stepsOf(line)) void timeline.add(step);
    if (isFinal(line)) catchUp();
  }

  await Promise.all([showStorePanel(session, timeline, catchUp), subscribeToLogs(onLine, showConnection)]);
  document.body.dataset.state = 'ready';
}

byId('again').addEventListener('click', () => location.reload());
beginVisit()
  .then((visit) => ('cause' in visit ? showSetupError(visit) : start(visit)))
  .catch((error) =>
    showSetupError({
      cause: messageOf(error),
      remedy: 'See what the stack printed in its terminal, then reload.',
    }),
  );
