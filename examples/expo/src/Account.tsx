import { useIAP, useUser } from '@paidup/sdk/react';
import { useState } from 'react';
import { StyleSheet, TextInput, View } from 'react-native';
import { signIn, signOut } from './auth';
import { Button, colors, layout, Row } from './ui';

export function Account() {
  const iap = useIAP();
  const user = useUser();
  const [token, setToken] = useState('');
  const [failed, setFailed] = useState(false);

  // `refresh()` notices the new user. After a sign-in, it also moves the guest's purchases to them.
  const refresh = () => iap.refresh().catch(console.warn);

  async function submit(): Promise<void> {
    setFailed(!(await signIn(token.trim())));
    setToken('');
    await refresh();
  }

  if (user && !user.guest) {
    return (
      <View style={layout.card}>
        <Row title={`Signed in as ${user.id}`} detail="Your purchases follow your account.">
          <Button label="Sign out" onPress={() => signOut().then(refresh)} />
        </Row>
      </View>
    );
  }
  return (
    <View style={layout.card}>
      <Row
        title="You are a guest"
        detail={
          failed ? 'Could not sign in with that token.' : 'Sign in to use your purchases on any device.'
        }
      />
      <View style={styles.form}>
        <TextInput
          aria-label="User token"
          placeholder="Paste a user token"
          placeholderTextColor={colors.muted}
          autoCapitalize="none"
          autoCorrect={false}
          value={token}
          onChangeText={setToken}
          style={styles.input}
        />
        <Button label="Sign in" disabled={!token.trim()} onPress={submit} />
      </View>
    </View>
  );
}

const styles = StyleSheet.create({
  form: { alignItems: 'center', flexDirection: 'row', gap: 10 },
  input: { flex: 1, minWidth: 0, borderColor: colors.border, borderRadius: 10, borderWidth: 1, padding: 10 },
});
