import { IAPProvider, useEntitlement } from '@paidup/sdk/react';
import type { EntitlementBase } from '@paidup/sdk/react-native';
import { StrictMode } from 'react';
import { ScrollView, StyleSheet, Text, View } from 'react-native';
import { Account } from './Account';
import { Coins } from './Coins';
import { iap } from './iap';
import { PaymentBanner } from './PaymentBanner';
import { Paywall } from './Paywall';
import { SandboxControls } from './sandbox';
import { colors, text } from './ui';

/** `tier` is an extra field in the catalog. */
type Premium = EntitlementBase & { tier?: 'basic' | 'pro' };

function Heading() {
  const premium = useEntitlement<Premium>('premium');
  const tier = premium?.tier === 'basic' ? 'Basic' : 'Pro';
  return (
    <View style={styles.heading}>
      <Text style={styles.brand}>FIELD NOTES</Text>
      <Text role="heading" style={styles.title}>
        {premium ? `You have ${tier}` : 'Keep every note'}
      </Text>
      <Text style={text.muted}>
        {premium ? 'Thank you for subscribing.' : 'Unlimited notebooks, on all of your devices.'}
      </Text>
    </View>
  );
}

export function App() {
  return (
    <StrictMode>
      <IAPProvider iap={iap}>
        <ScrollView style={styles.screen} contentContainerStyle={styles.content}>
          <Heading />
          <PaymentBanner />
          <Paywall />
          <Coins />
          <Account />
          <SandboxControls />
        </ScrollView>
      </IAPProvider>
    </StrictMode>
  );
}

const styles = StyleSheet.create({
  screen: { backgroundColor: colors.background },
  content: { width: '100%', maxWidth: 440, alignSelf: 'center', gap: 14, padding: 20, paddingTop: 56 },
  heading: { gap: 6, marginBottom: 6 },
  brand: { color: colors.accent, fontSize: 12, fontWeight: '700', letterSpacing: 2 },
  title: { color: colors.ink, fontSize: 32, fontWeight: '800' },
});
