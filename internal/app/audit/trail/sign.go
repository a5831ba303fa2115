package trail

import (
	"bytes"
	"errors"
	"os"

	"github.com/hiddeco/sshsig"
	"golang.org/x/crypto/ssh"

	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/record"
)

// namespace keeps a signature made here from passing for one made for another purpose.
const namespace = "lacuna"

// Signer makes SSH signatures, which `ssh-keygen -Y verify` can check. A nil Signer makes none.
type Signer struct{ key ssh.Signer }

// LoadSigner reads an Ed25519 private key. The passphrase may be empty.
func LoadSigner(path, passphrase string) (*Signer, error) {
	const remedy = "make one with ssh-keygen -t ed25519"
	pem, err := os.ReadFile(path)
	if err != nil {
		return nil, fault.Cause("cannot read the signing key: %w", err).Remedy("%s", remedy)
	}
	key, err := ssh.ParsePrivateKey(pem)
	if errors.As(err, new(*ssh.PassphraseMissingError)) {
		key, err = ssh.ParsePrivateKeyWithPassphrase(pem, []byte(passphrase))
		if err != nil {
			return nil, fault.Cause("%s: the key is locked (%w)", path, err).
				Remedy("put its passphrase in LACUNA_KEY_PASSPHRASE")
		}
	}
	if err != nil || key.PublicKey().Type() != ssh.KeyAlgoED25519 {
		return nil, fault.Cause("%s is not an Ed25519 private key", path).Remedy("%s", remedy)
	}
	return &Signer{key}, nil
}

func (s *Signer) fingerprint() string {
	if s == nil {
		return ""
	}
	return ssh.FingerprintSHA256(s.key.PublicKey())
}

// sign returns a file's signature as a list of one, or an empty list.
func (s *Signer) sign(file record.Content) ([]record.Content, error) {
	if s == nil {
		return nil, nil
	}
	signature, err := sshsig.Sign(bytes.NewReader(file.Data), s.key, sshsig.HashSHA512, namespace)
	if err != nil {
		return nil, err
	}
	return []record.Content{{Name: file.Name + signatureExt, Data: sshsig.Armor(signature)}}, nil
}

// LoadTrusted returns the fingerprint of a public key file.
func LoadTrusted(path string) (string, error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return "", fault.Cause("cannot read the public key: %w", err).Remedy("check the path")
	}
	key, _, _, _, err := ssh.ParseAuthorizedKey(text)
	if err != nil {
		return "", fault.Cause("%s is not an SSH public key", path).Remedy("give the signer's .pub file")
	}
	return ssh.FingerprintSHA256(key), nil
}

// checkSignature returns the fingerprint of the key that signed a file.
func checkSignature(path string) (string, error) {
	armored, err := os.ReadFile(path + signatureExt)
	if err != nil {
		return "", errors.New("removed")
	}
	content, _ := os.ReadFile(path) // a missing file fails the check below
	signature, err := sshsig.Unarmor(armored)
	if err == nil {
		message := bytes.NewReader(content)
		err = sshsig.Verify(message, signature, signature.PublicKey, signature.HashAlgorithm, namespace)
	}
	if err != nil {
		return "", errors.New("the signature does not match the file")
	}
	return ssh.FingerprintSHA256(signature.PublicKey), nil
}
