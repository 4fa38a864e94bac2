package cli

import (
	"context"
	"crypto/tls"
	"fmt"
	"net"
	"net/http"
	"time"

	"github.com/spf13/cobra"
)

const healthTime = 5 * time.Second

func (a *app) healthCommand() *cobra.Command {
	var listen, certificate string
	cmd := &cobra.Command{
		Use:   "health",
		Short: "Ask whether a server is ready",
		Long: `Ask a server's /readyz, as a container's health check. It takes the server's own flags and variables.
The exit status is 0 for ready and 1 for not, also if nothing listens there.`,
		Args: exactArgs(0),
		RunE: func(cmd *cobra.Command, _ []string) error {
			host, port, err := net.SplitHostPort(listen)
			if err != nil {
				return fmt.Errorf("--listen takes HOST:PORT: %w", err)
			}
			if host == "" || net.ParseIP(host).IsUnspecified() {
				host = "127.0.0.1"
			}
			address := "http://" + net.JoinHostPort(host, port)
			if certificate != "" {
				address = "https://" + net.JoinHostPort(host, port)
			}
			state := struct {
				Ready bool   `json:"ready"`
				Why   string `json:"why,omitempty"`
			}{Why: whyNotReady(cmd.Context(), address)}
			switch state.Ready = state.Why == ""; {
			case a.json:
				err = printJSON(a.stdout, state)
			case state.Ready:
				_, err = fmt.Fprintln(a.stdout, "ready")
			default:
				_, err = fmt.Fprintln(a.stdout, "not ready:", state.Why)
			}
			return outcome(state.Ready, err)
		},
	}
	cmd.Flags().StringVar(&listen, "listen", defaultListen, "the `HOST:PORT` at which the server listens")
	cmd.Flags().StringVar(&certificate, "tls-cert", "", "the server's certificate `file`, if it has one; this only says to speak TLS")
	return cmd
}

func whyNotReady(ctx context.Context, address string) string {
	client := http.Client{Timeout: healthTime, Transport: &http.Transport{
		// The certificate is for the server's public name, not for the address it binds. No secret is sent.
		TLSClientConfig:   &tls.Config{InsecureSkipVerify: true},
		DisableKeepAlives: true,
	}}
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, address+"/readyz", nil)
	if err != nil {
		return err.Error()
	}
	response, err := client.Do(request)
	if err != nil {
		return err.Error()
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		return fmt.Sprintf("%s/readyz answers %d", address, response.StatusCode)
	}
	return ""
}
