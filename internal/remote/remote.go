// Package remote connects to a SpiceDB cluster: TLS by default, balanced, with deadlines, retrying only reads.
package remote

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"time"

	"github.com/authzed/grpcutil"
	"go.opentelemetry.io/contrib/instrumentation/google.golang.org/grpc/otelgrpc"
	"google.golang.org/grpc"
	"google.golang.org/grpc/backoff"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/keepalive"
	"google.golang.org/grpc/resolver"
	"google.golang.org/grpc/resolver/manual"
)

// Config is groupaware.Remote with its defaults filled in.
type Config struct {
	Addresses      []string
	Token, CAFile  string
	TLS, Plaintext bool
	Timeout        time.Duration
}

// A write that failed may have happened, so only calls that change nothing have a retry policy.
const serviceConfig = `{
	"loadBalancingConfig": [{"round_robin": {}}],
	"methodConfig": [
		{"name": [{"service": "%[1]s.PermissionsService", "method": "CheckPermission"}], "timeout": "%.3[2]fs", %[4]s},
		{"name": [
			{"service": "%[1]s.PermissionsService", "method": "CheckBulkPermissions"},
			{"service": "%[1]s.PermissionsService", "method": "ReadRelationships"},
			{"service": "%[1]s.PermissionsService", "method": "ExportBulkRelationships"},
			{"service": "%[1]s.PermissionsService", "method": "LookupSubjects"},
			{"service": "%[1]s.SchemaService", "method": "ReadSchema"},
			{"service": "%[1]s.SchemaService", "method": "DiffSchema"}
		], "timeout": "%.3[3]fs", %[4]s},
		{"name": [{"service": "%[1]s.PermissionsService"}, {"service": "%[1]s.SchemaService"}], "timeout": "%.3[3]fs"}
	]
}`

const retryPolicy = `"retryPolicy": {"maxAttempts": 4, "initialBackoff": "0.05s", "maxBackoff": "0.5s", "backoffMultiplier": 2,
	"retryableStatusCodes": ["UNAVAILABLE"]}`

// Dial returns a connection, which connects on first use.
func Dial(config Config) (*grpc.ClientConn, error) {
	if len(config.Addresses) == 0 {
		return nil, errors.New("no address is given for SpiceDB")
	}
	var nodes resolver.State
	local := true
	for _, address := range config.Addresses {
		host, _, err := net.SplitHostPort(address)
		if err != nil || host == "" {
			return nil, fmt.Errorf("the SpiceDB address %q is not HOST:PORT", address)
		}
		local = local && isLoopback(host)
		nodes.Addresses = append(nodes.Addresses, resolver.Address{Addr: address, ServerName: host})
	}
	options, err := security(config, local)
	if err != nil {
		return nil, err
	}
	reconnect := backoff.DefaultConfig
	reconnect.BaseDelay, reconnect.MaxDelay = 100*time.Millisecond, 2*time.Second
	options = append(options,
		grpc.WithDefaultServiceConfig(fmt.Sprintf(serviceConfig, "authzed.api.v1", config.Timeout.Seconds(), 6*config.Timeout.Seconds(), retryPolicy)),
		grpc.WithDisableServiceConfig(), // DNS must not be able to make writes retry.
		grpc.WithConnectParams(grpc.ConnectParams{Backoff: reconnect, MinConnectTimeout: 5 * time.Second}),
		// A stock server hangs up on more frequent pings. The timeout also ends a connection whose packets go unanswered.
		grpc.WithKeepaliveParams(keepalive.ClientParameters{Time: 6 * time.Minute, Timeout: 10 * time.Second}),
		grpc.WithDefaultCallOptions(grpc.MaxCallRecvMsgSize(64<<20)),
		grpc.WithStatsHandler(otelgrpc.NewClientHandler()),
	)
	if len(config.Addresses) == 1 {
		return grpc.NewClient("dns:///"+config.Addresses[0], options...)
	}
	list := manual.NewBuilderWithScheme("nodes")
	list.InitialState(nodes)
	return grpc.NewClient("nodes:///spicedb", append(options, grpc.WithResolvers(list))...)
}

func security(config Config, local bool) ([]grpc.DialOption, error) {
	wantsTLS := config.TLS || config.CAFile != ""
	if wantsTLS && config.Plaintext {
		return nil, errors.New("both TLS and plain text are asked for to reach SpiceDB")
	}
	if config.Plaintext || local && !wantsTLS {
		return []grpc.DialOption{grpc.WithTransportCredentials(insecure.NewCredentials()), grpcutil.WithInsecureBearerToken(config.Token)}, nil
	}
	trust, err := trusted(config.CAFile)
	if err != nil {
		return nil, fmt.Errorf("reading the certificates to trust for SpiceDB: %w", err)
	}
	return []grpc.DialOption{trust, grpcutil.WithBearerToken(config.Token)}, nil
}

func trusted(caFile string) (grpc.DialOption, error) {
	if caFile == "" {
		return grpcutil.WithSystemCerts(grpcutil.VerifyCA)
	}
	return grpcutil.WithCustomCerts(grpcutil.VerifyCA, caFile)
}

func isLoopback(host string) bool {
	address, err := netip.ParseAddr(host)
	return host == "localhost" || err == nil && address.IsLoopback()
}
