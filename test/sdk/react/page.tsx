import { hydrateRoot } from 'react-dom/client';
import { App, createApp, device } from './app.tsx';

/** Takes over the server's HTML. With `early`, the SDK knows the user's entitlements before React starts. */
async function start({ token, early, ...settings }) {
  device.token = token;
  device.iap = createApp(settings);
  for (const name of ['getProducts', 'getBalances']) {
    const call = device.iap[name];
    device.iap[name] = () => device.calls.push(name) && call();
  }
  if (early) await device.iap.initialize().then(device.iap.refresh);
  device.root = hydrateRoot(document.getElementById('root'), <App iap={device.iap} />);
}

Object.assign(window, { device, start });
