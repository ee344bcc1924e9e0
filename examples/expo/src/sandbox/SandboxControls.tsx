import { useIAP, useSubscriptions } from '@paidup/sdk/react';
import { Text, View } from 'react-native';
import { Button, layout, text } from '../ui';
import { control, findSubscription } from './controls';

/** Time for the store's notification to reach Paidup. */
const NOTIFICATION_MS = 1000;

/** Does what would happen in the store while the app is in the background. */
export function SandboxControls() {
  const iap = useIAP();
  const [subscription] = useSubscriptions();
  if (!subscription) return null;

  async function run(name: string, options = {}): Promise<void> {
    await control(name, { handle: (await findSubscription())?.handle, ...options });
    await new Promise((resolve) => setTimeout(resolve, NOTIFICATION_MS));
    await iap.refresh();
  }
  const action = (label: string, name: string, options?: object) => (
    <Button kind="link" label={label} onPress={() => run(name, options).catch(alert)} />
  );
  return (
    <View>
      <Text style={text.note}>Sandbox store</Text>
      <View style={layout.links}>
        {subscription.status === 'active'
          ? action('Fail the renewal', 'failPayment', { grace: true })
          : action('Recover the payment', 'recover')}
        {action('End the subscription', 'expire')}
      </View>
    </View>
  );
}
