package remote

import (
	"context"
	"crypto/ed25519"
	"crypto/hkdf"
	"crypto/rand"
	"crypto/sha256"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"errors"
	"fmt"
	"io"
	"math/big"
	"net"
	"time"

	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/credentials/insecure"
)

const (
	minKeySize = 16
	keyedName  = "adalnet"
)

// KeyedTLS returns mutual TLS 1.3 among all who hold the same random key of at
// least 16 bytes. Each derives the same certificate from it, and trusts no
// other. The certificate is valid at any date, since a small board often has no
// clock.
func KeyedTLS(key []byte) (*tls.Config, error) {
	if len(key) < minKeySize {
		return nil, fmt.Errorf("remote: the shared key has %d bytes, fewer than %d", len(key), minKeySize)
	}
	seed, err := hkdf.Key(sha256.New, key, nil, "adalnet remote", ed25519.SeedSize)
	if err != nil {
		return nil, err
	}
	private := ed25519.NewKeyFromSeed(seed)
	template := &x509.Certificate{
		SerialNumber: big.NewInt(1),
		Subject:      pkix.Name{CommonName: keyedName},
		DNSNames:     []string{keyedName},
		NotBefore:    time.Unix(0, 0),
		NotAfter:     time.Date(9999, time.December, 31, 23, 59, 59, 0, time.UTC),
		KeyUsage:     x509.KeyUsageDigitalSignature,
		ExtKeyUsage:  []x509.ExtKeyUsage{x509.ExtKeyUsageServerAuth, x509.ExtKeyUsageClientAuth},
	}
	der, err := x509.CreateCertificate(rand.Reader, template, template, private.Public(), private)
	if err != nil {
		return nil, err
	}
	certificate, err := x509.ParseCertificate(der)
	if err != nil {
		return nil, err
	}
	trusted := x509.NewCertPool()
	trusted.AddCert(certificate)
	config := MutualTLS(tls.Certificate{Certificate: [][]byte{der}, PrivateKey: private}, trusted)
	config.ServerName = keyedName
	return config, nil
}

// MutualTLS returns TLS 1.3 that shows one certificate as client and as server,
// and requires of every peer a certificate from the trusted authorities.
func MutualTLS(own tls.Certificate, trusted *x509.CertPool) *tls.Config {
	return &tls.Config{
		MinVersion:   tls.VersionTLS13,
		Certificates: []tls.Certificate{own},
		RootCAs:      trusted,
		ClientCAs:    trusted,
		ClientAuth:   tls.RequireAndVerifyClientCert,
	}
}

// credentials reports refused handshakes, which gRPC would retry in silence.
func (t *Transport) credentials(refused func(error)) credentials.TransportCredentials {
	if t.config.TLS == nil {
		return insecure.NewCredentials()
	}
	return watchedCredentials{credentials.NewTLS(t.config.TLS), refused}
}

type watchedCredentials struct {
	credentials.TransportCredentials
	refused func(error)
}

func (c watchedCredentials) ClientHandshake(ctx context.Context, authority string, raw net.Conn) (net.Conn, credentials.AuthInfo, error) {
	return c.watch(c.TransportCredentials.ClientHandshake(ctx, authority, raw))
}

func (c watchedCredentials) ServerHandshake(raw net.Conn) (net.Conn, credentials.AuthInfo, error) {
	return c.watch(c.TransportCredentials.ServerHandshake(raw))
}

func (c watchedCredentials) watch(conn net.Conn, info credentials.AuthInfo, err error) (net.Conn, credentials.AuthInfo, error) {
	if err != nil && !hungUp(err) {
		c.refused(err)
	}
	return conn, info, err
}

// hungUp tells a peer that is starting or stopping from one that refuses.
func hungUp(err error) bool {
	var failed *net.OpError
	return errors.Is(err, io.EOF) || errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded) ||
		errors.As(err, &failed) && (failed.Op == "read" || failed.Op == "write")
}
